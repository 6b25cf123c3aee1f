"""What the codes of ANEEL's manual of the BDGD stand for: kinds of device, and ratings."""

from toolkit.importers.circuit import BREAKER

NO_DEVICE = "none"
RECLOSING_FUSE = "27"
_CODES = {
    # A jumper, which a crew must cut.
    NO_DEVICE: (15,),
    # Gas, oil, transfer, knife, motor and substation switches, and a cutout with a blade (26).
    "switch": (16, 17, 18, 19, 20, 21, 26, 28, 31, 33, 34, 47, 48, 49, 50),
    "fuse": (22, 23, 24, 25, 27, 46),
    BREAKER: (29, 30, 53),
    "recloser": (32,),
    "sectionalizer": (35, 36),
}
KINDS = tuple(_CODES)
KIND_OF_CODE = {str(code): kind for kind, codes in _CODES.items() for code in codes}
NOT_GIVEN = ("0", "")
SOLID_LINKS = {"LAM": "a blade", "DIR": "a solid link"}
"""By `CAP_ELO`, what we take a cutout to have in place of a fuse link."""


def _numbered(first: int, values: str) -> dict[str, float]:
    return {str(code): float(value) for code, value in enumerate(values.split(), first)}


KV_OF_CODE = _numbered(
    22,
    "1 2.3 3.2 3.6 3.785 3.8 3.848 3.985 4.16 4.2 4.207 4.368 4.56 5 6 6.6 6.93 7.96 8.67 11.4 "
    "11.9 12 12.6 12.7 13.2 13.337 13.53 13.8 13.86 14.14 14.19 14.4 14.835 15 15.2 19.053 19.919 "
    "21 21.5 22 23 23.1 23.827 24 24.2 25 25.8 27 30 33 34.5 36 38 40 44 45 45.4 48 60 66 69",
) | _numbered(103, "11 11.5 13 20")
"""The table TTEN, from 1 kV to 69 kV."""
AMPERES_OF_CODE = _numbered(
    1,
    "25 40 50 56 60 70 71.6 75 78.7 80 87.5 100 112 125 125.5 150 160 200 209 209.2 219 250 280 "
    "300 320 328 400 420 438 440 450 500 560 600 630 800 850 875 1200 1250 1300 1600 1700 1800 "
    "1875 2000 2100 2400 2500 3000 3150 3500",
)
"""The table TCOR, up to 3,500 A."""
KVAR_OF_CODE = _numbered(
    1,
    "45 75 100 150 200 300 400 450 500 600 900 1200 1512 1800 2016 2400 3000 3600 4800 5400 6000 "
    "7200 8400 9000 10500 14000 15000 30000 4500 10000 18000 21000 36000",
)
"""The table TPOTRTV."""
