"""What each `TIP_UNID` of a device becomes. The codes are those of ANEEL's manual of the BDGD."""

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
BLADE = "LAM"
"""The `CAP_ELO` of a cutout that has a solid blade in place of a fuse link."""
