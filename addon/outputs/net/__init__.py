"""A net that follows its curves.

`links` starts and ends that and edits the list of curves, `update` writes the net again, and
`output` takes the scheduler's calls. The net is an ordinary one, which a modifier or a live
object shows.
"""
