"""PyMOL's colours, by the values that PyMOL 3.2 reports, and its palettes for `spectrum`."""

import re
from collections.abc import Mapping

import numpy as np

from vrmol.core.arrays import Array, Ints
from vrmol.core.errors import InputError
from vrmol.pml.vocabulary import completed, numbers
from vrmol.scene.colours import parse_colour

# A colour is the number 0xRRGGBB. Scripts may name the first ones by their place.
_NUMBERED = """
white=ffffff black=000000 blue=0000ff green=00ff00 red=ff0000 cyan=00ffff yellow=ffff00 dash=ffff00
magenta=ff00ff salmon=ff9999 lime=80ff80 slate=8080ff hotpink=ff0080 orange=ff8000
chartreuse=80ff00 limegreen=00ff80 purpleblue=8000ff marine=0080ff olive=c4b300 purple=bf00bf
teal=00bfbf ruby=993333 forest=339933 deepblue=4040a6 grey=808080 gray=808080 carbon=33ff33
nitrogen=3333ff oxygen=ff4d4d hydrogen=e6e6e6 brightorange=ffb333 sulfur=e6c640 tv_red=ff3333
tv_green=33ff33 tv_blue=4d4dff tv_yellow=ffff33 yelloworange=ffde5e tv_orange=ff8c26 br0=1a1aff
br1=331ae6 br2=4d1acc br3=661ab3 br4=801a99 br5=991a80 br6=b31a66 br7=cc1a4d br8=e61a33 br9=ff1a1a
pink=ffa6d9 firebrick=b22121 chocolate=8e391c brown=a6522b wheat=fcd1a6 violet=ff80ff
"""
_OTHERS = """
lightmagenta=ff33cc density=1a1a99 paleyellow=ffff80 aquamarine=80ffff deepsalmon=ff8080
palegreen=a6e6a6 deepolive=99991a deeppurple=991a99 deepteal=1a9999 lightblue=bfbfff
lightorange=ffcc80 palecyan=ccffff lightteal=66b3b3 splitpea=85bf00 raspberry=b34d66 sand=b88c4d
smudge=8cb366 violetpurple=8c4099 dirtyviolet=b38080 lightpink=ffbfde greencyan=40ffbf limon=bfff40
skyblue=3380cc bluewhite=d9d9ff warmpink=d93380 darksalmon=ba8c85 deuterium=e6e6e6 lonepair=808080
pseudoatom=e6e6e6
"""
_ELEMENTS = """
hydrogen=e6e6e6 helium=d9ffff lithium=cc80ff beryllium=c2ff00 boron=ffb5b5 carbon=33ff33
nitrogen=3333ff oxygen=ff4d4d fluorine=b3ffff neon=b3e3f5 sodium=ab5cf2 magnesium=8aff00
aluminum=bfa6a6 silicon=f0c8a0 phosphorus=ff8000 sulfur=e6c640 chlorine=1ff01f argon=80d1e3
potassium=8f40d4 calcium=3dff00 scandium=e6e6e6 titanium=bfc2c7 vanadium=a6a6ab chromium=8a99c7
manganese=9c7ac7 iron=e06633 cobalt=f090a0 nickel=50d050 copper=c88033 zinc=7d80b0 gallium=c28f8f
germanium=668f8f arsenic=bd80e3 selenium=ffa100 bromine=a62929 krypton=5cb8d1 rubidium=702eb0
strontium=00ff00 yttrium=94ffff zirconium=94e0e0 niobium=73c2c9 molybdenum=54b5b5 technetium=3b9e9e
ruthenium=248f8f rhodium=0a7d8c palladium=006985 silver=c0c0c0 cadmium=ffd98f indium=a67573
tin=668080 antimony=9e63b5 tellurium=d47a00 iodine=940094 xenon=429eb0 cesium=57178f barium=00c900
lanthanum=70d4ff cerium=ffffc7 praseodymium=d9ffc7 neodymium=c7ffc7 promethium=a3ffc7
samarium=8fffc7 europium=61ffc7 gadolinium=45ffc7 terbium=30ffc7 dysprosium=1fffc7 holmium=00ff9c
erbium=00e675 thulium=00d452 ytterbium=00bf38 lutetium=00ab24 hafnium=4dc2ff tantalum=4da6ff
tungsten=2194d6 rhenium=267dab osmium=266696 iridium=175487 platinum=d0d0e0 gold=ffd123
mercury=b8b8d0 thallium=a6544d lead=575961 bismuth=9e4fb5 polonium=ab5c00 astatine=754f45
radon=428296 francium=420066 radium=007d00 actinium=70abfa thorium=00baff protactinium=00a1ff
uranium=008fff neptunium=0080ff plutonium=006bff americium=545cf2 curium=785ce3 berkelium=8a4fe3
californium=a136d4 einsteinium=b31fd4 fermium=b31fba mendelevium=b30da6 nobelium=bd0d87
lawrencium=c70066 rutherfordium=cc0059 dubnium=d1004f seaborgium=d90045 bohrium=e00038
hassium=e6002e meitnerium=eb0026
"""
_OBJECTS = """
carbon cyan lightmagenta yellow salmon hydrogen slate orange lime deepteal hotpink yelloworange
violetpurple grey70 marine olive smudge teal dirtyviolet wheat deepsalmon lightpink aquamarine
paleyellow limegreen skyblue warmpink limon violet bluewhite greencyan sand forest lightteal
darksalmon splitpea raspberry grey50 deepblue brown
"""


def _table(text: str) -> dict[str, int]:
    return {name: int(value, 16) for name, value in re.findall(r"(\w+)=(\w+)", text)}


NAMED = _table(_NUMBERED + _OTHERS + _ELEMENTS)
_GREYS = {f"gr{a}y{n:02}": round(255 * n / 99) * 0x010101 for a in "ae" for n in range(100)}
ELEMENT_NAMES = ("grey", *_table(_ELEMENTS))  # By atomic number.
OBJECT_COLOURS = tuple(_OBJECTS.split())  # Of carbons, for each object or chain in turn.

# Each ramp is 1,000 colours through evenly spaced ones. A palette is a stretch of a ramp.
_CORNERS = {"yellow": "ff0", "blue": "00f", "red": "f00", "green": "0f0"}
_CORNERS |= {"magenta": "f0f", "cyan": "0ff"}
_TOUR = (
    *("yellow", "blue", "red", "green", "magenta", "cyan"),
    *("yellow", "green", "blue", "magenta", "yellow", "red", "cyan"),
)
_RAMPS = {
    "s": "f0f 00f 0ff 0f0 ff0 f00 f0f",
    "r": "ff0 0f0 0ff 00f f0f f00 ff0",
    "c": " ".join(_CORNERS[name] for name in _TOUR),
    "w": " fff ".join(_CORNERS[name] for name in _TOUR),
}
_RAINBOW = (  # Red, green and blue, in tenths.
    "a0a 80a 50a 00a 00a 02a 05a 08a 0aa 0a8 0a5 0a2 0a0 2a0 5a0 8a0 aa0 a90 a70 a60 a50 a40 a30 "
    "a20 a00 a00 a05 a08 a0a"
)


def _palettes() -> dict[str, tuple[str, int, int]]:
    found: dict[str, tuple[str, int, int]] = {}
    for name, backwards, ramp, first, last in (
        ("rainbow", "rainbow_rev", "o", 107, 893),
        ("rainbow_cycle", "rainbow_cycle_rev", "o", 0, 999),
        ("rainbow2", "rainbow2_rev", "s", 167, 833),
        ("gcbmry", "yrmbcg", "r", 166, 999),
        ("cbmr", "rmbc", "r", 166, 833),
        ("green_yellow_red", "red_yellow_green", "s", 500, 833),
    ):
        found |= {name: (ramp, first, last), backwards: (ramp, last, first)}
    for step in range(len(_TOUR) - 1):
        one, other = _TOUR[step : step + 2]
        first, last = round(step * 1000 / 12), min(round((step + 1) * 1000 / 12), 999)
        first = 916 if first == 917 else first
        for ramp, join in (("c", "_"), ("w", "_white_")):
            found[one + join + other] = ramp, first, last
            found[other + join + one] = ramp, last, first
    found["yellow_cyan_white"] = found["yellow_white_cyan"]
    return found | {"red_white_yellow": ("w", 817, 833), "red_yellow": ("c", 817, 833)}  # Sic.


PALETTES = _palettes()


def ramp_colours(ramp: str, places: Ints) -> Ints:
    """The colours at places from 0 to 999 of a ramp."""
    text, full = (_RAINBOW, 10) if ramp == "o" else (_RAMPS[ramp], 15)
    knots = np.array([[int(digit, 16) / full for digit in knot] for knot in text.split()])
    if ramp == "o":
        knots[18, 1] = 0.75
    at = np.linspace(0, 1000, len(knots))
    return packed(255 * np.stack([np.interp(places, at, column) for column in knots.T], -1) + 0.5)


def packed(rgb: Array) -> Ints:
    """(..., 3) bytes as colours. Fractions are dropped."""
    return rgb.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)


def unpacked(colours: Ints) -> Ints:
    """The inverse of `packed`."""
    return ((np.asarray(colours)[..., None] >> [16, 8, 0]) & 255).astype(np.uint8)


def hexadecimal(colour: int) -> str:
    """A colour as vrmol's commands take it."""
    return f"#{colour:06x}"


def from_numbers(text: str) -> int:
    """The colour of three numbers, from 0 to 1 or from 0 to 255."""
    rgb = np.array(numbers(text, 3))
    return int(packed(np.clip(rgb if rgb.max() > 1 else 255 * rgb, 0, 255) + 0.5))


def find_colour(text: str, defined: Mapping[str, int]) -> int:
    """A colour by its name or the start of that, its number, `0xRRGGBB` or `[r, g, b]`."""
    name = text.strip().lower()
    for table in (defined, NAMED, _GREYS):
        if name in table:
            return table[name]
    if name[:1] in "[(":
        return from_numbers(name)
    if re.fullmatch("[oscrw][0-9]{3}", name):
        return int(ramp_colours(name[0], np.array(int(name[1:]))))
    numbered = [*_table(_NUMBERED).values(), *list(_GREYS.values())[:100]]
    if re.fullmatch("[0-9]{1,3}", name) and int(name) < len(numbered):
        return numbered[int(name)]
    known = {**NAMED, **defined}
    try:
        return known[completed(name, known, "colour")]
    except InputError as unknown:
        try:
            return int(packed(np.array(parse_colour(name[:40]))))
        except InputError:
            raise unknown from None
