"""Until its users call comparison/_plan.py."""

from typing import Any

from sketchcheck._options import Options
from sketchcheck.comparison._plan import plan_compare
from sketchcheck.comparison._plan import plan_replayed_comparison as plan_replayed_comparison
from sketchcheck.judge._settings import Settings

DEFAULT_MARGIN = 0.05


def versions(old: Any, new: Any, contract: Any, **given: Any) -> Any:
    [job] = plan_compare(old, new, contract, Options(given), Settings(0))
    return job.settings.baseline, (old, new, contract, Options(given))


def plan_comparison(old: Any, new: Any, settings: Any, timeout: float = 0) -> Any:
    return plan_compare(new[0], new[1], new[2], new[3], settings)[0]
