from parser.models.collins.estimates.gaps cimport Gaps
from parser.models.collins.decoding.lattice cimport Lattice
from parser.models.collins.decoding.units cimport Units
