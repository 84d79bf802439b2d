"""Cutting from a .tflite file the layers that only lead to outputs nobody wants, which a runtime would still compute.

The file is a FlatBuffer. Its lists of operators and of outputs are shortened in place, and all else stays.
"""

import struct
from collections.abc import Sequence

# The places of fields in the tables of TensorFlow Lite's schema.
_SUBGRAPHS, _SIGNATURES = 2, 7  # of the model
_TENSORS, _OUTPUTS, _OPERATORS = 0, 2, 3  # of a subgraph
_NAME = 3  # of a tensor
_READS, _WRITES = 1, 2  # of an operator


def pruned(model: bytes, outputs: Sequence[str]) -> bytes:
    """The model with only these outputs, in this order. Raises ValueError if it has no such, or is no model."""
    data = bytearray(model)

    def number(place: int) -> int:
        return struct.unpack_from("<i", data, place)[0]

    def field(table: int, index: int) -> int:
        """Where the list that a table's field points to begins; 0 if it has none."""
        slots = table - number(table)
        present = 4 + 2 * index < struct.unpack_from("<H", data, slots)[0]
        offset = struct.unpack_from("<H", data, slots + 4 + 2 * index)[0] if present else 0
        return table + offset + number(table + offset) if offset else 0

    def numbers(start: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{number(start)}i", data, start + 4) if start else ()

    def tables(start: int) -> list[int]:
        return [start + 4 + 4 * index + offset for index, offset in enumerate(numbers(start))]

    def rewrite(start: int, values: Sequence[int]) -> None:
        struct.pack_into(f"<{len(values) + 1}i", data, start, len(values), *values)

    try:
        graph = tables(field(number(0), _SUBGRAPHS))[0]
        tensors, given = tables(field(graph, _TENSORS)), numbers(field(graph, _OUTPUTS))
        starts = [field(tensors[index], _NAME) for index in given]
        names = [data[start + 4 : start + 4 + number(start)].decode() for start in starts]
        wanted = [given[names.index(name)] for name in outputs]
        needed, kept, operators = set(wanted), [], field(graph, _OPERATORS)
        for operator in reversed(tables(operators)):
            if needed.intersection(numbers(field(operator, _WRITES))):
                needed.update(numbers(field(operator, _READS)))
                kept.append(operator)
        rewrite(operators, [table - (operators + 4 + 4 * index) for index, table in enumerate(reversed(kept))])
        rewrite(field(graph, _OUTPUTS), wanted)
        if signatures := field(number(0), _SIGNATURES):  # they name the outputs that are gone
            rewrite(signatures, [])
    except (struct.error, IndexError) as error:
        raise ValueError("not a TensorFlow Lite model") from error
    return bytes(data)
