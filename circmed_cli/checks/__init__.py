"""Checks of a reading against its own angles, which know no format and need no names.

A right reading gives angles that are like their neighbours. Each common misreading leaves a mark of its own, and the
mark names the remedy:

| module | mark | cause |
|---|---|---|
| `series` | Samples some way apart are more alike than neighbours, or times repeat | Several series taken as one |
| `maps` | Angles leap where a line ends, or the next line is as alike as a neighbour | A map taken as a signal |
| `seams` | The two ends of an axis are as alike as neighbours | A global grid or a radar sweep |
| `codes` | One value is far commoner than any other, and unlike its neighbours | A code for missing, flat or calm |

Those modules take plain arrays of angles in turns, with NaN for missing. `rasters` and `logs` draw a sample from an
input, try each remedy on it, and word the warnings. No check changes a result.

Noise is what people come to filter, so a lack of likeness is never a mark. A false alarm teaches people to ignore true
ones, so every mark must be stronger in a small sample than in a large one.
"""
