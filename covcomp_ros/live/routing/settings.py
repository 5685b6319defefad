"""The dispatcher's parameters."""

from covcomp_ros.model.parameter_table import DISPATCHER
from covcomp_ros.model.settings import ParameterValues


class DispatcherSettings(ParameterValues):
    _table = DISPATCHER
