"""claims and subjects."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from sketchcheck._checks import InputError
from sketchcheck._output import printable
from sketchcheck.cli._console import console

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, name in enumerate(columns):
        table.add_column(name, no_wrap=position == 0, overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console().print(table)


def claims(
    contract: Annotated[
        str | None, Option(metavar="NAME", help="List only what this contract is held to.")
    ] = None,
) -> None:
    """List the contracts and their claims."""
    from sketchcheck.contracts._registry import CONTRACTS, PUBLIC_CONTRACTS, catalogue
    from sketchcheck.subjects._contracts import contract_of

    listed, shown = list(catalogue().values()), list(PUBLIC_CONTRACTS.values())
    if contract is not None:
        chosen = CONTRACTS.get(contract) or contract_of(contract)
        listed, shown = list(chosen.claims), [chosen] * chosen._is_public
    if shown:
        rows = [(c.name, c.signature, c.promise) for c in shown]
        print_table(["contract", "call", "promise"], rows)
        console().print()
    print_table(["claim", "statement"], [(claim.name, claim.statement) for claim in listed])


def subjects() -> None:
    """List the subjects that can be audited by name."""
    from sketchcheck.subjects._libraries import libraries
    from sketchcheck.subjects._registry import all_references, registered
    from sketchcheck.subjects._targets import declared_contract, install_hint

    rows = []
    for entry in libraries():
        hint = install_hint(entry)
        rows.append((entry.name, entry.contract, f"skipped: {hint}" if hint else entry.about))
    for name, point in registered().items():
        try:
            rows.append((name, declared_contract(name) or "give --contract", point.value))
        except InputError as error:
            rows.append((name, "", f"skipped: {error}"))
    rows += [(entry.name, entry.contract, "sketchcheck's own") for entry in all_references()]
    print_table(["subject", "contract", "what it is"], rows)
