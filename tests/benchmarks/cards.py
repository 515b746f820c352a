"""Cards fitted from a forward sweep at 27 °C, against the makers' cards that gave the sweep, in ngspice."""

from support.card_safety import score
from support.makers import PARTS

NOISE = 0.002  # of each current


def main():
    print("| Part | Kind | Model | Inside, mV | At 85 °C, mV | Leakage, A | True leakage, A | Misses |")
    print("|---|---|---|---|---|---|---|---|")
    exact = [score(part) for part in PARTS.values()]
    noisy = [score(part, NOISE, seed) for seed, part in enumerate(PARTS.values())]
    for name, each, without in zip(PARTS, noisy, exact, strict=True):
        misses = [*each.misses, *(f"{miss} with no noise" for miss in without.misses)]
        print(
            f"| {name} | {each.kind} | {each.model} | {each.inside * 1e3:.2f} | {each.hot * 1e3:.1f} "
            f"| {each.leak:.1e} | {each.true_leak:.1e} | {', '.join(misses)} |"
        )
    for title, scores in (("With no noise", exact), (f"With {NOISE:.1%} noise", noisy)):
        print(
            f"\n{title}, {sum(not each.misses for each in scores)} of {len(scores)} meet all three limits. "
            f"The worst: {max(each.inside for each in scores) * 1e3:.2f} mV inside the sweep, "
            f"{max(each.hot for each in scores) * 1e3:.0f} mV at 85 °C."
        )
