from parser.models.collins.gaps cimport Gaps
from parser.models.collins.lattice cimport Lattice
from parser.models.collins.units cimport Units
