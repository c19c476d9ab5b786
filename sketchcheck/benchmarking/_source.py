"""Where sketchcheck was installed from. No index has it, so its bare name could be anyone's."""

import json
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit

from sketchcheck._checks import InputError


def source_address(given: str | None) -> str:
    """What follows ``sketchcheck @`` in a requirement."""
    if given is None:
        return _recorded() or _checkout()
    if Path(given).expanduser().exists():
        return Path(given).expanduser().resolve().as_uri()
    if "://" not in given or any(character.isspace() for character in given):
        raise InputError(f"the source must be a path or a URL such as git+https://…, not {given!r}")
    return given


def _recorded() -> str:
    """Installers note a direct source, as PEP 610 asks."""
    with suppress(metadata.PackageNotFoundError, ValueError, KeyError):
        record = json.loads(metadata.distribution("sketchcheck").read_text("direct_url.json") or "")
        parts = urlsplit(record["url"])
        # The files are to be committed, and a user name with a colon holds a password.
        user, _, host = parts.netloc.rpartition("@")
        address = record["url"].replace(parts.netloc, host, 1) if ":" in user else record["url"]
        if system := record.get("vcs_info"):
            address = f"{system['vcs']}+{address}@{system['commit_id']}"
        folder = record.get("subdirectory")
        return str(address) + f"#subdirectory={folder}" * bool(folder)
    return ""


def _checkout() -> str:
    folder = Path(__file__).resolve().parents[2]
    if not (folder / "pyproject.toml").exists():
        raise InputError(
            "this installation does not say where it came from; give --source with the path or "
            "URL of sketchcheck's wheel or repository"
        )
    return folder.as_uri()
