from parser.models.collins.gaps cimport Gaps
from parser.models.collins.lattice cimport Lattice
