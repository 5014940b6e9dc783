from ._solved import progress as progress
from ._upload import upload as upload
from .checker import check as check
from .mystery import MysteryFarm as MysteryFarm
from .widgets import animate as animate
from .widgets import sliders as sliders
