from parser.models.combined.forests.inside cimport *
from parser.models.combined.forests.hyperedges cimport *
