import sys
from enum import IntEnum
from typing import cast


class ChainType(IntEnum):
    """What a chain is, by the numbers of the `chain_type` annotation."""

    CYCLIC_PSEUDO_PEPTIDE = 0
    OTHER_POLYMER = 1
    PEPTIDE_NUCLEIC_ACID = 2
    DNA = 3
    DNA_RNA_HYBRID = 4
    POLYPEPTIDE_D = 5
    POLYPEPTIDE_L = 6
    RNA = 7
    NON_POLYMER = 8
    WATER = 9
    BRANCHED = 10
    MACROLIDE = 11

    def is_polymer(self) -> bool:
        return self < ChainType.NON_POLYMER

    def is_non_polymer(self) -> bool:
        return not self.is_polymer()

    def is_protein(self) -> bool:
        return self in (ChainType.POLYPEPTIDE_L, ChainType.POLYPEPTIDE_D, ChainType.CYCLIC_PSEUDO_PEPTIDE)

    def is_nucleic_acid(self) -> bool:
        return self in (ChainType.DNA, ChainType.RNA, ChainType.DNA_RNA_HYBRID)


def chain_type_class() -> type[ChainType]:
    """AtomWorks' own class in a program that uses it. It is not imported for this, since that takes seconds."""
    return cast(type[ChainType], getattr(sys.modules.get("atomworks.enums"), "ChainType", ChainType))
