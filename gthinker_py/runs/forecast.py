"""What a long listing tells the user early: its sets, the disk that they need, and the time that is left."""

import logging
import shutil
from collections import Counter
from collections.abc import Callable

from ..kernels.sets.family import FIGURE_CELLS
from ..notices import inform, spell, verbatim
from .costs import Costs
from .estimate import Estimator

_FIRST_SECONDS = 3  # a shorter listing is over before an estimate could help
_EARLY_SHARE, _LATE_SHARE, _EARLY_PASSES = 0.1, 0.02, 2  # of the time, for estimating
_LONGEST_SLICE = 0.1
_WORTH_TELLING_SECONDS = 10
_FIRST_WARNING_BYTES = 256 << 20
_ADVICE = "--top K or a higher --min-size gives fewer, --count stores none, and `groups` gives distinct ones."

_log = logging.getLogger("gthinker_py")


def rough_count(count: float) -> str:
    for power, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if power <= count < 1e15:
            return f"{float(f'{count / power:.2g}'):g} {name}"
    return f"{count:.0e}" if count >= 1e15 else f"{float(f'{count:.2g}'):,.0f}"


def rough_bytes(nbytes: float) -> str:
    power, name = next((each for each in ((1e12, "TB"), (1e9, "GB")) if nbytes >= each[0]), (1e6, "MB"))
    return f"{rough_count(max(1, nbytes / power))} {name}"


def rough_time(seconds: float) -> str:
    for unit, name in ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * unit:
            return f"{rough_count(seconds / unit)} {name}"
    return f"{rough_count(max(1, seconds))} s"


class Forecast:
    """For one stage of a listing, which began at `started` with `nodes` searched, and has the sizes below `stop`.

    `estimator` makes one when it is first needed, or None where there can be none.
    """

    def __init__(
        self,
        estimator: Callable[[], Estimator | None],
        costs: Callable[[], Costs | None],
        started: float,
        nodes: float,
        stop: int,
    ) -> None:
        self._make, self._costs, self._started, self._nodes = estimator, costs, started, nodes
        self._estimator: Estimator | None = None
        self._is_made = self._has_warned = False
        self._spent, self._warn_at = 0.0, _FIRST_WARNING_BYTES
        self.open_below = stop  # the larger sizes are done
        self.first: dict[str, float] | None = None  # as it was told
        self.share: float | None = None
        self.outlook = ""

    def update(
        self, seconds: float, nodes: float, counts: Counter[int], kept_share: float, found: int
    ) -> None:
        """`counts` are the final sets by size, and `kept_share` of the last candidates lay in no larger set."""
        seconds, nodes = seconds - self._started, nodes - self._nodes
        if seconds < _FIRST_SECONDS:
            return
        if not self._is_made:
            self._estimator, self._is_made = self._make(), True
        if not (estimator := self._estimator):
            return
        share = _EARLY_SHARE if estimator.passes < _EARLY_PASSES or self.share is None else _LATE_SHARE
        if (allowed := min(share * seconds - self._spent, _LONGEST_SLICE)) > 0:
            estimator.work(allowed)
            self._spent += allowed
        # An estimate that the search has overtaken is wrong, and would hold the bar near its end.
        self.share, self.outlook = None, ""
        if (estimate := estimator.estimate) and 0 < nodes < estimate.nodes:
            sets = {
                size: count * kept_share for size, count in estimate.sets.items() if size < self.open_below
            }
            sets |= {size: max(count, sets.get(size, 0)) for size, count in counts.items()}
            self._foresee(seconds, nodes / estimate.nodes, sets, found)

    def warn_of_growth(self, seconds: float, count: int, nbytes: int) -> None:
        """Where nothing can be estimated, the rate must do."""
        if not self._estimator and nbytes >= self._warn_at and seconds > _FIRST_SECONDS:
            self._warn_at = 10 * nbytes
            rate = f"{count / seconds:,.0f} a second ({nbytes / seconds / 1e6:,.0f} MB/s)"
            _log.warning(
                spell(f"The output is growing fast: {count:,} so far, at {rate}. --max-results N stops it.")
            )

    def _foresee(self, seconds: float, share: float, sets: dict[int, float], found: int) -> None:
        count = max(sum(sets.values()), found)
        nbytes = sum(number * 4 * (size + FIGURE_CELLS) for size, number in sets.items())
        costs = self._costs() or Costs(0, {})
        left = seconds * (1 - share) / share + nbytes * costs.seconds
        disk = {folder: nbytes * ratio for folder, ratio in costs.disk.items()}
        self.share, self.outlook = share, f" of about {rough_count(count)}, {rough_time(left)} left"
        room = f", {rough_bytes(sum(disk.values()))} of disk" if disk else ""
        text = f"about {rough_count(count)} sets{room} and {rough_time(left)} more"
        if self.first is None:
            self.first = {
                "at_seconds": seconds,
                "sets": count,
                "bytes": sum(disk.values()),
                "seconds_left": left,
            }
            if left > _WORTH_TELLING_SECONDS:
                inform(f"A rough estimate: {text}.")
        for folder, needed in () if self._has_warned else disk.items():
            if needed * (1 - share) > (free := shutil.disk_usage(folder).free):
                self._has_warned = True
                where = f"{verbatim(folder)} has {rough_bytes(free)} free"
                _log.warning(
                    spell(f"This listing is unlikely to fit: it needs {text}, and {where}. {_ADVICE}")
                )
                break
