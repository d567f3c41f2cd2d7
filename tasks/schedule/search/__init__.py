"""Large-neighbourhood search: good schedules quickly, with no proof.

`neighbourhood.Search` is what callers use. It lays the problem out as `arrays` and runs the
compiled loop in `anneal`. Each round of that loop picks a few tasks (`selection`) and takes them
out and puts them back (`reinsertion`), each at its cheapest start (`placement`), or
linked tasks together at theirs (`families`).

`margin` runs one last search, to choose among equally good schedules.
"""
