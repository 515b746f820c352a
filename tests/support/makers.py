"""Cards of many kinds of part, and their curves according to ngspice.

Those with a part's number have figures from public copies of makers' models. The rest are made up to span
what makers publish, with and without ISR and IKF. All have an EG that suits the part: many published LED and
Schottky cards leave it at silicon's, and so are themselves wrong when hot.
"""
# ruff: noqa: E501 - a card is one line

from dataclasses import dataclass

import numpy as np

from diodebench.extraction import Curve
from support.cards import voltages

ROOM = 300.15


@dataclass(frozen=True)
class Part:
    kind: str
    low: float  # A, the ends of a sweep that suits it
    high: float
    parameters: str

    @property
    def card(self):
        return f".model part D({self.parameters})"

    def sweep(self, kelvin=ROOM, noise=0.0, seed=0, points=40, currents=None):
        current = np.geomspace(*(currents or (self.low, self.high)), points)
        scatter = np.random.default_rng(seed).normal(1, noise, points)
        return Curve(voltages(self.card, "part", current, kelvin), current * scatter, kelvin)


# fmt: off
PARTS = {
    "1N4148": Part("silicon", 1e-5, 0.05, "IS=2.52n N=1.752 RS=.568"),
    "1N4148 with ISR": Part("silicon", 1e-6, 0.1, "IS=2.682n N=1.836 RS=.5664 IKF=44.17m ISR=1.565n NR=2 M=.3333 VJ=.5 BV=100 IBV=100u"),
    "1N4148 with more ISR": Part("silicon", 1e-6, 0.1, "IS=5.84n N=1.94 RS=.7017 IKF=44.17m ISR=11.07n NR=2.088 M=.55 VJ=.75 BV=100 IBV=100u"),
    "BAV21": Part("silicon", 1e-5, 0.2, "IS=21.91n N=2.233 RS=1m IKF=19.23m"),
    "BAS45A": Part("silicon", 1e-5, 0.2, "IS=7n N=2.2707 RS=1m IKF=22.121 ISR=1e-20 NR=4.995 M=.24677 VJ=.3905"),
    "switching": Part("silicon", 1e-5, 0.1, "IS=4.35n N=1.906 RS=.646 BV=110 IBV=100u"),
    "low leakage": Part("silicon", 1e-7, 0.05, "IS=8f N=1.08 RS=.9 ISR=3p NR=2 IKF=12m VJ=.7 M=.35"),
    "transistor junction": Part("silicon", 1e-8, 0.01, "IS=7f N=1 RS=3 ISR=50f NR=1.6"),
    "1N4007": Part("silicon", 1e-4, 1.0, "IS=7.02767n N=1.80803 RS=.0341512 EG=1.05743 XTI=5"),
    "rectifier with IKF": Part("silicon", 1e-4, 1.0, "IS=14n N=1.98 RS=34m IKF=95 BV=75 IBV=10u"),
    "steep rectifier": Part("silicon", 1e-4, 1.0, "IS=77p N=1.45 RS=42m BV=400 IBV=5u"),
    "3 A rectifier": Part("silicon", 1e-3, 3.0, "IS=63n N=1.7 RS=14m BV=400 IBV=10u"),
    "ultrafast": Part("silicon", 1e-3, 4.0, "IS=150n N=1.9 RS=25m IKF=.6 ISR=40n NR=2.6 EG=1.2 XTI=4 TRS1=2m"),
    "rectifier with ISR": Part("silicon", 1e-5, 2.0, "IS=2p N=1.1 RS=30m IKF=.25 ISR=12n NR=2 VJ=.75 M=.33"),
    "1N5819": Part("schottky", 1e-4, 1.0, "IS=31.7u N=1.373 RS=.051 EG=.69 XTI=2"),
    "HSMS-2850": Part("schottky", 1e-6, 5e-3, "IS=3u N=1.06 RS=25 EG=.69 XTI=2 BV=3.8 IBV=3e-4"),
    "2 A Schottky": Part("schottky", 1e-4, 2.0, "IS=82.36u N=1.029 ISR=15.124u NR=1.2337 RS=.04 EG=.69 XTI=2 BV=30 IBV=5e-4"),
    "small Schottky": Part("schottky", 1e-6, 0.1, "IS=.1u N=1 RS=2.2 EG=.69 XTI=2 BV=30 IBV=10u"),
    "high-barrier Schottky": Part("schottky", 1e-6, 0.015, "IS=2.2n N=1.08 RS=25 EG=.69 XTI=2 BV=70 IBV=10u"),
    "100 V Schottky": Part("schottky", 1e-4, 2.0, "IS=40n N=1.05 RS=.09 IKF=.5 EG=.82 XTI=2 ISR=15n NR=1.9"),
    "power Schottky": Part("schottky", 1e-3, 5.0, "IS=8u N=1.45 RS=6m IKF=.4 ISR=9u NR=3.1 EG=.69 XTI=2"),
    "low-drop Schottky": Part("schottky", 1e-3, 3.0, "IS=120u N=1.03 RS=30m ISR=20u NR=1.3 EG=.58 XTI=2"),
    "germanium": Part("schottky", 1e-5, 0.02, "IS=2.6u N=1.6 RS=6.5 EG=.67 BV=60 IBV=15u"),
    "SiC Schottky": Part("schottky", 1e-4, 4.0, "IS=2.1f N=1.12 RS=.09 EG=1.3 XTI=.1"),
    "red LED": Part("led", 1e-5, 0.02, "IS=2.01e-17 N=2.139 RS=2 EG=2.26"),
    "940 nm LED": Part("led", 1e-5, 0.1, "IS=4f N=1.55 RS=1.4 EG=1.42 BV=5 IBV=10u"),
    "850 nm LED": Part("led", 1e-4, 0.1, "IS=2e-17 N=1.55 RS=1.9 IKF=.3 EG=1.55"),
    "GaAsP red LED": Part("led", 1e-5, 0.02, "IS=1e-18 N=1.8 RS=5 EG=1.9 BV=5 IBV=10u"),
    "amber LED": Part("led", 1e-5, 0.03, "IS=3e-21 N=1.75 RS=6 EG=2.1 ISR=2e-15 NR=3"),
    "yellow LED": Part("led", 1e-5, 0.02, "IS=1e-19 N=1.95 RS=9 EG=2.15"),
    "GaP green LED": Part("led", 1e-5, 0.02, "IS=2e-19 N=2.02 RS=12 EG=2.26 BV=5 IBV=10u"),
    "InGaN green LED": Part("led", 1e-5, 0.02, "IS=1e-14 N=3.9 RS=16 EG=2.9"),
    "blue LED": Part("led", 1e-5, 0.02, "IS=5e-21 N=2.6 RS=14 EG=3.2 IKF=20m"),
    "white power LED": Part("led", 1e-3, 0.7, "IS=3e-24 N=2.1 RS=.55 EG=3.1"),
    "ultraviolet LED": Part("led", 1e-5, 0.02, "IS=1e-24 N=2.4 RS=18 EG=3.4"),
    "soft white LED": Part("led", 1e-5, 0.03, "IS=.27n N=6.79 RS=5.65 EG=3.2"),
    "BZX384B33": Part("silicon", 1e-5, 0.2, "IS=1.13e-14 N=1.103 RS=.4798 BV=33 IBV=2m"),
    "3.3 V Zener": Part("silicon", 1e-5, 0.1, "IS=9f N=1.06 RS=.35 BV=3.3 IBV=5m NBV=12"),
    "5.1 V Zener": Part("silicon", 1e-5, 0.1, "IS=.88f N=1 RS=.25 ISR=1.8n NR=2 M=.41 VJ=.75 BV=5.1 IBV=20m NBV=1.7"),
    "15 V Zener": Part("silicon", 1e-5, 0.1, "IS=14p N=1.4 RS=1.2 BV=15 IBV=5m"),
}
# fmt: on
