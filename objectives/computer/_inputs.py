"""The inputs that the computer's formulas share, each declared once."""

from typing import Annotated

from objectives._quantity import FloatArray, Quantity, TextArray, duration, rate
from objectives.computer._architectures import ARCHITECTURES

Architecture = Annotated[
    TextArray, Quantity("one of each unit, or three that vote", choices=ARCHITECTURES)
]
MissionLife = Annotated[FloatArray, duration("time by which the computer is judged")]
ProcessorRate = Annotated[FloatArray, rate("failures of one processor")]
PeripheralRate = Annotated[FloatArray, rate("failures of one set of peripherals")]
InternalVoterRate = Annotated[FloatArray, rate("failures of one of the three internal voters")]
OutputVoterRate = Annotated[FloatArray, rate("failures of the single output voter")]
SoftwareFaults = Annotated[
    FloatArray, Quantity("software faults expected ever to show (Goel-Okumoto a)", at_least=0)
]
FaultDetectionRate = Annotated[
    FloatArray, rate("how fast each software fault shows (Goel-Okumoto b)")
]
RepairRate = Annotated[FloatArray, rate("repairs, each of which restores every unit (μ)")]
