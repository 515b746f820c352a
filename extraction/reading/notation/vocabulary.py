"""The words that headers use, in the main languages. Patterns match text that has been folded."""

import re

from diodebench.extraction.reading.notation.units import Kind, fold


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def _stems(anywhere: str, whole: str) -> re.Pattern[str]:
    """A search for stems that may be part of a longer word, and for words that may not."""
    alone = "|".join(fold(whole).split())
    return re.compile("|".join([*fold(anywhere).split(), rf"(?<![^\W\d_])(?:{alone})(?![^\W\d_])"]))


VOLTAGE = _stems(
    "voltag voltaj spannung spanning spänning spænding spenning napięci napětí napätie jännite feszültség "
    "gerilim tegangan напряжени напруг 电压 電圧 電壓 전압",
    "tension tensions tensione tensão tensiune bias potential potencial ddp napon τάση",
)
CURRENT = _stems(
    "current strom stroom strøm courant corrente corriente natężenie amperage 电流 電流 전류",
    "curr cur intensité intensità intensidad intensidade prąd proud prúd curent virta áram akım akim arus "
    "struja ток тока струм ρεύμα branch",
)
TEMPERATURE = _stems(
    "temperatur teplota lämpötila sıcaklık температур 温度 溫度 온도",
    "temp tamb tj tcase tchuck ambient suhu",
)
QUANTITIES = {Kind.TEMPERATURE: TEMPERATURE, Kind.CURRENT: CURRENT, Kind.VOLTAGE: VOLTAGE}  # tried in order
DENSITY = _stems("densi dichte плотност 密度 밀도", "j")

# What may follow V, U, I or J in a symbol such as Vd, Uf or Imeas.
SYMBOL = re.compile(
    r"([vuij])([a-z]?|ak|be|bc|ce|cc|ds|gs|in|out|pv|led|dut|fwd|rev|res|src|sub|set|gen|dark|light|diode?"
    r"|anode|cathode|bias|meas|measured|mess|force|sense|source|supply|sweep|shunt|fit|sim|exp|abs|raw"
    r"|setpoint|soll|ist)"
)

# Words that tell one voltage or current from another.
MEASURED = _words("meas measured measurement mess gemessen ist sense readback reading actual")
SETTING = _words(
    "set setpoint setting soll sollwert consigne programmed nominal target commanded requested preset"
)
AT_THE_PART = MEASURED | _words("d f ak diode diod diodo led dut anode forward fwd junction")
AT_THE_SOURCE = SETTING | _words(
    "s in cc source src supply psu sweep force forced input gen applied quelle fuente fonte battery dac"
)
AT_THE_SHUNT = _words("r res shunt resistor resistance widerstand resistencia")
COMPUTED = _words("abs fit fitted model sim simulated calc calculated theory theoretical ideal predicted")
TERMINALS = _words("drain source gate bulk sub base emitter collector anode cathode src")

# Words that make a column something else, though it names a voltage or a current.
DERIVED = _words(
    "ln log lg err error errors sd std stdev stddev sigma σ δ delta unc uncertainty fehler erro errore "
    "incertitude incertidumbre incertezza limit compliance range noise residual dv du di sqrt min max "
    "resolution fondoscala offset voc isc jsc vmp imp vmpp impp jmpp oc sc mpp "
    "barrier lim limits limiter compl cmpl clamp ovp ocp protection begrenzung strombegrenzung limite"
)
OTHER = _stems(
    "time zeit tiempo время 时间 時間 시간 index 索引 序号 power leistung resist widerstand capacit frequen "
    "status flag comment remark",
    "t n no nr num idx point points date r p c g x_value temps tempo step note notes unit units direction",
)
LABEL = _words(
    "curve device diode diodo part sample specimen dut name label serial sn id die wafer lot batch run "
    "sweep trial series led color colour type cell bauteil probe muestra amostra campione échantillon "
    "composant образец диод 样品 器件 試料"
)
SETTINGS_SHEET = re.compile(r"setting|set-? ?up|config|parameter|info|meta|summary|einstellung")
NUMBERING = _words("no nr num number under test")
SUMMARY = _words(
    "total totals sum subtotal mean average avg median min max minimum maximum std stdev stddev sd count "
    "summe gesamt mittelwert moyenne somme promedio media totale итого среднее 合计 合計 平均 平均值"
)

# Seeing one of these in a file shows that it was decoded with the right code page.
NON_LATIN = re.compile(
    r"(?i:напряжение|\bток(?![^\W_]))|\bмк?А\b|电压|电流|電圧|電壓|電流|전압|전류|[(\[/ ]μA"
)
