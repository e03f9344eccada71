"""What `import rotdash` offers for a user's own runs: thin faces of the layers below."""

from rotdash.api.results import Directions, ManySobol, Sobol, Validation
from rotdash.api.surrogate import Surrogate
from rotdash.storage import pickles

pickles.register(Surrogate, Validation.of, Sobol=Sobol, ManySobol=ManySobol, Directions=Directions)
