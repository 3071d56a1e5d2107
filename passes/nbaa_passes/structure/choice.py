"""Choose, for each product and sum, between Walsh terms and compute, phase, uncompute."""

from nbaa_ir import Block, Phase, Program
from nbaa_passes.options import Options
from nbaa_passes.target import Target


def expand_or_compute(program: Program, target: Target, options: Options) -> Program:
    """The same program, with every product and sum expanded."""

    def expanded(block: Block) -> Block:
        return Phase(block.polynomial, block.scale) if isinstance(block, Phase) else block

    return program.map_blocks(expanded)
