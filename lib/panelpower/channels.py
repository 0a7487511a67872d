"""The base classes of the drivers, for `isinstance` and for type annotations."""

from ._guard.channels import Channels as Channels
from ._guard.driver import Driver as Driver
from ._guard.driver import attempt as attempt
