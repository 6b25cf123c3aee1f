"""Tests are written in the languages themselves."""

from toolkit.language.feeder.loading import read_feeder
from toolkit.language.study.reader import read_study
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.source import decode

SMALL = """\
feeder "Small"
component line {
  permanent 0.1 /km/yr
  temporary 0.2 /km/yr
  repair 4 h
}
switching 1 h
ccdf homes {
  momentary 0.5 /kW
  1 h 2 /kW
  4 h 10 /kW
}
costs {
  recloser 2000 /yr
  switch 800 /yr
  fuse 200 /yr
}
sections {
  id  from    length[km]  load[kW]  customers
  1   source  2           -         -
  2   1       2           100       10
  3   2       1           200       30
  4   2       3           300       60
}
main 1..3
tie 3
candidates {
  recloser 2, 4
  switch main
  fuse laterals
}
placement existing {
  fuse 4
}
"""


def changed(text, *replacements):
    """`text` with each (old, new) pair applied; an `old` that is not there is a broken test."""
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


def feeder_of(text):
    return read_feeder(decode(text.encode(), "test.feeder"))


def study_of(feeder_text, statements):
    source = decode(f'feeder "test.feeder"\n{statements}\n'.encode(), "test.study")
    files = FileSystem()
    files.read_bytes = lambda _: feeder_text.encode()
    return read_study(source, files)
