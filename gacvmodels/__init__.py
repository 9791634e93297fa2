"""Frequency-domain time series analysis for statsmodels users."""

from gacvmodels import integrations as integrations  # so that its models unpickle anywhere
from gacvmodels.auto.adjustment.adjusting import seasonal_adjust
from gacvmodels.auto.automatic import auto_glcm
from gacvmodels.auto.results import AutoGLCMResults
from gacvmodels.classify.discriminant import GACFDiscriminant
from gacvmodels.classify.features import gacf_features, gacv_distance, variance_profile_distance
from gacvmodels.classify.results import GACFDiscriminantResults
from gacvmodels.core.exceptions import (
    BoundaryWarning,
    ConvergenceWarning,
    DataWarning,
    GacvWarning,
    LeakageWarning,
    NonStationaryWarning,
    PrecisionWarning,
    SpecificationWarning,
    VolatilityWarning,
)
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.whitenoise import MilhojTest, PortmanteauTest
from gacvmodels.evaluation.backtesting import backtest
from gacvmodels.identify.correlogram import RobustACF, RobustPACF
from gacvmodels.identify.eacf import RobustEACF
from gacvmodels.identify.innovations import simulate_garch, simulate_stochastic_volatility
from gacvmodels.identify.unitroot import UnitRootTest
from gacvmodels.memory.long_memory import LongMemory
from gacvmodels.memory.transform import memory_by_transform
from gacvmodels.models import migration as _migration  # noqa: F401 (it registers its readers)
from gacvmodels.models.glcm import GLCM, GLCMResults
from gacvmodels.models.results.comparison import compare
from gacvmodels.models.selection.choice import glcm_select_order, gyw_select_order
from gacvmodels.models.specification import Seasonal
from gacvmodels.models.yule_walker import GeneralisedYuleWalker, GeneralisedYuleWalkerResults
from gacvmodels.profile.gacf.sample import GACF
from gacvmodels.profile.gacf.surface import plot_gacf_surface
from gacvmodels.profile.variance.sample import VarianceProfile
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.convert import as_spectrum
from gacvmodels.spectra.families import (
    ARFIMASpectrum,
    CepstralSpectrum,
    CycleSpectrum,
    GegenbauerSpectrum,
)
from gacvmodels.terms.calendar import Easter, Holiday, LeapYear, TradingDays
from gacvmodels.terms.outlier import Outlier
from gacvmodels.varying.results import TimeVaryingGLCMResults
from gacvmodels.varying.time_varying import TimeVaryingGLCM
from gacvmodels.vector.cross.cross_spectrum import CrossSpectrum
from gacvmodels.vector.glcm.results import VectorGLCMResults
from gacvmodels.vector.glcm.vector_glcm import VectorGLCM

__version__ = "0.1.0"

__all__ = [
    "GACF",
    "GLCM",
    "ARFIMASpectrum",
    "AutoGLCMResults",
    "BoundaryWarning",
    "CepstralSpectrum",
    "ConvergenceWarning",
    "CrossSpectrum",
    "CycleSpectrum",
    "DataWarning",
    "Easter",
    "GACFDiscriminant",
    "GACFDiscriminantResults",
    "GLCMResults",
    "GacvWarning",
    "GegenbauerSpectrum",
    "GeneralisedYuleWalker",
    "GeneralisedYuleWalkerResults",
    "Holiday",
    "LeakageWarning",
    "LeapYear",
    "LongMemory",
    "MilhojTest",
    "NonStationaryWarning",
    "Outlier",
    "PortmanteauTest",
    "PrecisionWarning",
    "RobustACF",
    "RobustEACF",
    "RobustPACF",
    "Seasonal",
    "SpecificationWarning",
    "SpectralGOF",
    "Spectrum",
    "TimeVaryingGLCM",
    "TimeVaryingGLCMResults",
    "TradingDays",
    "UnitRootTest",
    "VarianceProfile",
    "VectorGLCM",
    "VectorGLCMResults",
    "VolatilityWarning",
    "as_spectrum",
    "auto_glcm",
    "backtest",
    "compare",
    "gacf_features",
    "gacv_distance",
    "glcm_select_order",
    "gyw_select_order",
    "memory_by_transform",
    "plot_gacf_surface",
    "seasonal_adjust",
    "simulate_garch",
    "simulate_stochastic_volatility",
    "variance_profile_distance",
]
