from .comparison import Comparison as Comparison
from .comparison import compare_periods as compare_periods
from .farm import Performance as Performance
from .farm import assess_performance as assess_performance
from .farm import power_curve as power_curve
