from nbaa.formats.source import Source
from nbaa.problems.problem import Problem


def read_lp(source: Source) -> Problem:
    raise NotImplementedError


read_mps = read_lp
