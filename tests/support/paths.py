"""Where the shipped files, the expected values and the public test files are."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
MODELS, STUDIES, DATA = ROOT / "models", ROOT / "studies", ROOT / "tests" / "data"
PUBLIC = ROOT.parent / "shared" / "public"

needs_public_files = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="other people's test files are not at ../shared/public"
)


def expected_front(network):
    """The objectives of each point, from a separate implementation of the model."""
    return np.loadtxt(DATA / f"{network}_front.csv", delimiter=",", skiprows=1)
