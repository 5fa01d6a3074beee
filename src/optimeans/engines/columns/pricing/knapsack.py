"""The price of load at which a fractional knapsack is solved."""

from optimeans.common.arrays import Floats
from optimeans.common.jit import helper


@helper
def break_even(
    value: Floats, load: Floats, need: float, room: float, ratio: Floats, size: Floats
) -> tuple[float, float]:
    """A rate, and the load to take, for the least sum of values with a load from `need` to `room`.

    That sum is at least `rate * goal + sum(min(value - rate * load, 0))`. The rate is positive only
    if the goal is the need, and negative only if it is the room. It rises with every value.
    """
    wanted = 0.0
    for item in range(len(value)):
        wanted += load[item] if value[item] < 0 else 0.0
    if need <= wanted <= room:
        return 0.0, wanted
    crowded, count, pivot = wanted > room, 0, 0.0
    for item in range(len(value)):
        ratio[count], size[count] = value[item] / load[item], load[item]
        count += ((value[item] < 0) == crowded) & (load[item] > 0)
    left = room if crowded else need - wanted
    while count:
        pivot, below, equal = ratio[count // 2], 0.0, 0.0
        for place in range(count):
            below += size[place] if ratio[place] < pivot else 0.0
            equal += size[place] if ratio[place] == pivot else 0.0
        lower = below >= left and below > 0
        if not lower and below + equal >= left:
            break
        left -= 0.0 if lower else below + equal
        kept = 0
        for place in range(count):
            ratio[kept], size[kept] = ratio[place], size[place]
            kept += ratio[kept] < pivot if lower else ratio[kept] > pivot
        count = kept
    return pivot, room if crowded else need
