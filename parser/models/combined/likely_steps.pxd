from parser.models.combined.chart cimport *
from parser.models.combined.steps cimport *
