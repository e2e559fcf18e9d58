"""Union, difference and intersection of bodies.

Triangles give the topology of the intersection, and Newton's method its geometry:

1. `contacts` pairs the triangles of the two bodies that come near, and halves them wherever they
   are too coarse to tell whether the true surfaces cross, as under a shallow cut.
2. `crossings` grows the cutter by a hair, so that nothing is flush, and intersects the triangles.
   Their segments form a chain for each stretch on which two faces meet. `saddles` cuts the chains
   where they cross each other.
3. `intersection` moves the chains onto the true surfaces, without that hair.
4. `combination` cuts the edges where chains end, and keeps what lies on the wanted side.
5. `snapping` merges what has come to coincide, by which the slivers of step 2 vanish.
6. `regions` links what is left into loops, and the loops into faces.
"""

from .combination import boolean

__all__ = ["boolean"]
