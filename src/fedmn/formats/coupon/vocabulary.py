"""The words and units in testers' exports, in the languages that their programs come in."""

import re
import unicodedata
from contextlib import suppress
from functools import cache

from fedmn.errors import InputError
from fedmn.formats.text.quantities import LENGTH, RATIO, STRESS, TIME, Dimension, unit_factor

FORCE = Dimension("force", "N", "N, kN or lbf")
AREA = Dimension("area", "mm**2", "mm² or in²")


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


WORDS = {
    # What a column measures
    "time": _words(r"\b(time|temps|tempo|tiempo|tijd|czas|t$)|zeit|время|时间|時間|시간"),
    "force": _words(
        r"\b(force|load|charge|carico|forza|fuerza|carga|forca|kracht|si[lł]a|f$)|kraft|\blast\b",
        r"нагрузка|сила|усилие|荷重|载荷|載荷|负荷|負荷|(?<![应応應])力|하중",
    ),
    "stress": _words(
        r"stress|spannung|\b(sigma|sig\b|contrainte|sforzo|tensione?\b|esfuerzo|tensao|spanning)",
        r"σ|naprezenie|напряжение|应力|応力|應力|응력",
    ),
    "strain": _words(
        r"strain|dehnung|stauchung|\b(eps|deforma|rek\b)|ε|odkszta[lł]cenie|деформация",
        r"应变|應變|ひずみ|歪|변형",
    ),
    "extension": _words(
        r"elongation|allongement|allungamento|alargamiento|alongamento|verformung|langenanderung",
        r"verlangerung|standardweg|standard (travel|extension)|course standard|δl|\bdl\b|удлинение",
        r"伸び|伸长|伸長|变形|變形",
    ),
    # Where a strain or an extension comes from
    "extensometer": _words(
        r"e[xs]tensomet|\bext\b\.? ?\d|\b(strain|deforma\w+|dehnung) ?\d|video|\b(ave|dic|dms)\b",
        r"\bgau?ge\b|laser|clip|makro|macro|feindehn|aufnehmer",
        r"伸び計|引伸计|引伸計|(应变|ひずみ) ?\d",
    ),
    "crosshead": _words(
        r"cross ?head|stroke|travers|displacement|\bdisp\b|(?<!standard )\b(extension|travel)\b",
        r"\bexten\b|position|grip|actuator|(?<!standard)weg\b|\bcorsa|estensione|spostamento",
        r"desplazamiento|deslocamento|deplacement|nominelle dehnung",
        r"deformation nominale|перемещение|位移|行程|変位|ストローク|변위",
    ),
    # Columns that are not the curve
    "transverse": _words(
        r"transvers|trasvers|lateral|\bquer|poisson|width|breite|横向|横ひずみ|幅|宽"
    ),
    "result": _words(
        r"\b(max|at\b|bei\b|break|yield|peak|plastic|modul|slope|rate|speed|setpoint|command)",
        r"fmax|bruch|modul|festigkeit|strength|humidity|feuchte|最大|断裂|破断|模量|弾性率",
    ),
    "true": _words(r"\btrue|\bwahre|\bvraie?\b|\bhencky|真"),
    # The kind of test
    "compression": _words(r"compress|\bdruck|stauch|сжати|压缩|圧縮|壓縮"),
    "bending": _words(
        r"flex(ur|ion)|bending|\bbiege|durchbiegung|stutzweite|support span|弯曲|曲げ"
    ),
    # The specimen
    "thickness": _words(
        r"thickness|dicke|epaisseur|spessore|espesor|espessura|dikte|grubosc|^[ah] ?0?$",
        r"толщина|厚|두께",
    ),
    "width": _words(
        r"width|breite|largeur|larghezza|anch(o|ura)|largura|breedte|szerokosc|^b ?0?$|ширина",
        r"幅|宽|寬|폭",
    ),
    "diameter": _words(r"diamet|durchmesser|^d ?0$|диаметр|直径|直徑"),
    "area": _words(
        r"\barea|\baire\b|sec[ct]ion|sezione|querschnitt|flache|^[sa] ?0$|площадь|面积|面積"
    ),
    "gauge": _words(r"gau?ge ?length|messlange|\bl ?[0e]\b|initial length|标距|標距|標点"),
    "grips": _words(r"grip|clamp|einspann|anvil height|つかみ具|チャック|夹具|夾具"),
    "length": _words(
        r"length|lange\b|longueur|lunghezza|longitud|comprimento|lengte|длина|长度|長"
    ),
    "final": _words(r"\bfinal|\bfinale|\bend|bruch|break|after|\bnach\b|\bunder\b|最终|最終"),
}

_RATIOS = {"%": 0.01, "percent": 0.01, "pct": 0.01, "‰": 1e-3, "mm/m": 1e-3, "fraction": 1.0}
_RATIOS |= dict.fromkeys(("-", "1", "mm/mm", "m/m", "in/in", "strain", "ε"), 1.0)
_RATIOS |= dict.fromkeys(("μm/m", "um/m", "με", "μe", "ue", "μstrain", "microstrain"), 1e-6)
_SPELLINGS = {"秒": "s", "secs": "s", "kg": "kgf", "lb": "lbf", "lbs": "lbf", "kg/mm2": "kgf/mm2"}
_SPELLINGS |= {"с": "s", "мм": "mm", "н": "N", "кн": "kN", "мпа": "MPa", "sq mm": "mm2"}
_SYMBOLS = re.compile(
    r"([kmcd]|da)?n|[kmg]?pa|[pkm]si|[kt]?gf|lbf|kip|[cmμu]?m|in|inch|m?s|sec|seconds?|min|h|hours?|d"
)
_UNIT_LAST = re.compile(r"(.*?)[ _/]*[(\[{<]([^()\[\]{}<>]*)[)\]}>]\W*")
_GAP = re.compile(r" +in +| *[/,:] *|[ _]+|(?=%)")


def plain(text: str) -> str:
    """In lower case, without accents, underscores and the variants of a character."""
    letters = unicodedata.normalize("NFKD", text.lower().replace("_", " "))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).strip(" :#")


@cache
def meanings(name: str) -> frozenset[str]:
    """The keys of `WORDS` that a heading has."""
    text = plain(name[:200])
    return frozenset(key for key, pattern in WORDS.items() if pattern.search(text))


def known_words(text: str) -> int:
    """How many there are. A wrong code page spoils some."""
    return sum(len(pattern.findall(plain(text))) for pattern in WORDS.values())


@cache
def measure(unit: str) -> tuple[Dimension, float] | None:
    """What a unit measures, and its size in fedmn's own. None if it is no tester's unit."""
    text = unicodedata.normalize("NFKC", unit).strip().strip("[](){}<>").strip()
    text = re.sub(r"(?<=m)[?\ufffd]$", "2", text)  # a ² that the code page lacked
    if text.lower() in _RATIOS:
        return RATIO, _RATIOS[text.lower()]
    if text == "mN":
        return FORCE, 1e-3
    text = _SPELLINGS.get(text.lower(), text)
    symbols = re.findall(r"[^\W\d]+", text.lower())
    if symbols and all(map(_SYMBOLS.fullmatch, symbols)) and text != "Nm":
        for dimension in (LENGTH, FORCE, STRESS, TIME, AREA):
            if text == dimension.unit:
                return dimension, 1.0
        for dimension in (LENGTH, FORCE, STRESS, TIME, AREA):
            with suppress(InputError):
                return dimension, unit_factor(text, dimension, "")
    return None


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of `Load (kN)`, `Load kN`, `load_kN`, `Kraft in kN` or `% strain`. The unit may be ""."""
    heading = unicodedata.normalize("NFKC", heading[:200]).strip("# ")
    if (found := _UNIT_LAST.fullmatch(heading)) and measure(found[2]):
        return found[1], found[2].strip()
    for gap in _GAP.finditer(heading):
        unit = heading[gap.end() :]
        # "Strain 1" is a channel, and "Tensile strain" a name.
        is_word = unit.lower().strip("()[] ") in ("1", "strain", "ε", "d", "h")
        if gap.start() and not is_word and measure(unit):
            return heading[: gap.start()], unit
    if found := re.match(r"(%|percent)[ _]*(?=\w)", heading, re.IGNORECASE):
        return heading[found.end() :], "%"
    return heading, ""
