from .assessment import FarmHealth as FarmHealth
from .assessment import find_alarms as find_alarms
from .fault_degree import FaultDegreeModel as FaultDegreeModel
from .fault_degree import bonferroni_threshold as bonferroni_threshold
from .fault_degree import fit_fault_degree as fit_fault_degree
from .grading import FaultDegrees as FaultDegrees
from .grading import grade_faults as grade_faults
from .ranking import published_weights as published_weights
