"""A person with a supply, a resistor, a diode and a handheld meter. Shares no equation with the code."""

import math
import re

# Is, n·kT/q, Rs, and the breakdown voltage.
PARTS = {
    "silicon": (2.5e-9, 0.045, 0.6, 100),
    "schottky": (3e-7, 0.0265, 2.0, 40),
    "red": (1e-18, 0.05, 8.0, 30),
    "white": (1e-20, 0.07, 12.0, 30),
    "zener": (1e-14, 0.028, 1.0, 5.1),
}
BLOG_VOLTS = ("0.6", "0.7", "0.8", "0.9", "1", "1.5", "2", "2.5", "3")
BLOG_MILLIAMPS = ("0.52", "2.31", "5.58", "9.82", "14.46", "39.8", "66.5", "93.8", "121")


def current(part, supply, ohms, turned=False):
    saturation, slope, own, breakdown = PARTS[part]
    low, high = 0.0, 50.0
    for _ in range(80):
        amps = (low + high) / 2
        drop = slope * math.log1p(amps / saturation)
        drop = max(breakdown + 0.05 * math.log(amps / 5e-3), 0) if turned else drop
        low, high = (amps, high) if drop + amps * (own + ohms) < supply else (low, amps)
    return low


class Person:
    """Answers prompts. `slips` replaces the answers to some prompts, counted from 1."""

    def __init__(self, part="silicon", ohms=100.0, slips=None, turned=False):
        self.part, self.ohms, self.slips, self.turned = part, ohms, dict(slips or {}), turned
        self.prompts, self.settings, self.most = [], [], 0.0

    def answer(self, prompt):
        self.prompts.append(prompt)
        assert len(self.prompts) < 60, self.prompts
        if re.search("Turn the part|forwards", prompt):
            self.turned = not self.turned
        if setting := re.search(r"(?:voltage to|^Set) ([\d.]+) V", prompt):
            self.settings.append(float(setting[1]))
        if len(self.prompts) in self.slips:
            return self.slips[len(self.prompts)]
        if re.search("ammeter show|meter read", prompt):
            amps = current(self.part, self.settings[-1], self.ohms, self.turned)
            self.most = max(self.most, amps)
            return f"{amps * 1e3:.2f}" if amps < 0.04 else f"{amps * 1e3:.1f}"
        return f"{self.ohms}" if "ohms" in prompt else "25C" if "How warm" in prompt else ""
