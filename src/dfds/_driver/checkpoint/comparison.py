"""Whether a checkpoint belongs to this call, and if not, what differs."""

from __future__ import annotations

from typing import Any

from dfds._checks import warn
from dfds._driver.checkpoint.format import stored_names
from dfds._space.names import variable_label

_REPEAT = "Repeat the first call, or give this one another path."
_CARRY_OVER = (
    "Repeat the first call. To start from these evaluations with other bounds, pass this path as "
    "evaluated=, and another as checkpoint=."
)


def compare(header: dict[str, Any], given: dict[str, Any], path: str) -> None:
    """Refuse what is surely another problem, and warn of what may be one."""

    def refuse(part: str, old: Any, new: Any, advice: str = _REPEAT) -> ValueError:
        return ValueError(
            f"The checkpoint {path} belongs to another problem: it has {part} = {old!r:.200}, and "
            f"this call has {new!r:.200}. {advice} The file was left as it is."
        )

    names, old_names = given["names"], stored_names(header)
    for index, (old, new) in enumerate(zip(old_names, names, strict=False)):
        if old != new and ((old and old in names) or (new and new in old_names)):
            raise refuse(f"the name of variable {index}", old, new)

    for part, new in given["problem"].items():
        old = header["problem"].get(part)
        if old == new:
            continue
        if not (isinstance(old, list) and isinstance(new, list)):
            raise refuse(part, old, new)
        if len(old) != len(new):
            raise refuse(f"len({part})", len(old), len(new))
        index = next(i for i, item in enumerate(new) if item != old[i])
        if part == "bounds":
            part = f"the bounds of {variable_label(names[index], index)}"
            raise refuse(part, old[index], new[index], _CARRY_OVER)
        raise refuse(f"{part}[{index}]", old[index], new[index])

    objective = given["objective"]
    details = [("the objective", repr(header.get("objective", objective)), repr(objective))]
    if isinstance(stored := header.get("details"), dict):  # Older files have none.
        details += [(part, stored.get(part, new), new) for part, new in given["details"].items()]
    details += [
        (f"variable {index} named", repr(old), repr(new))
        for index, (old, new) in enumerate(zip(old_names, names, strict=True))
        if old and new
    ]
    for part, old, new in details:
        if old != new:
            warn(
                f"The checkpoint {path} was begun with {part} {old}, and goes on with {new}. If "
                "that makes another problem, their results are mixed: give this run another path."
            )
            return
