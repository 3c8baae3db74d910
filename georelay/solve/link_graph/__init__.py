"""The search on a link graph: choose the cheapest spots that meet every cut.

The ground comes down to *spots*, where a new node may be built, and the links among those and the fixed nodes. A
*source* is a node that needs a route to a *sink*: a gateway, or another source. A route is *short* if it keeps to the
limit on hops. Two spots are *rivals* if they are too close for both to be built.

A **failure set** shows that a plan is not valid. It is a source, its target, and at most k - 1 nodes or links whose
failure leaves the source no short route.

A **cut** is a set of spots of which every short route from a source must cross one, once some fixed nodes and links
have failed. A valid plan builds enough of them to outlast the failures that remain. So a cut is an inequality: the
*worth* of its built spots must add up to its *need*. With k = 2 and two spots side by side between a site and its
gateway, each is worth 1 and the need is 2. A plan is valid exactly when it meets every cut, but there are too many
to list, so they are made from failure sets as those turn up.

The method, in order:

1. **Make the graph.** `spot_samples`, `first_spots`, `viewpoints` and `lattices` pick the spots, and `spot_graph`
   links them.
2. **Find a valid plan.** `first_choice` lists failure sets, and `cheapest_routes` mends each with the cheapest short
   route that avoids it. `first_plan` repeats this on finer samples while a site is left out, and `unserved` says why
   a site cannot be served.
3. **Make it cheaper.** `local_search` swaps spots until they meet all the cuts in the `cut_pool` for less than the
   best cost. `focus` says which spots it may take away. It then tests the requirement: either the plan is the new
   best, or `minimal_cuts` turns its failure sets into more cuts.
4. **Bound the cost.** `cut_bound` solves the linear program over the cuts. A plan that costs no more is the cheapest
   on this graph.

`search` runs steps 3 and 4 for as long as `effort` allows: on the whole graph, in `rounds` that add spots among hills
and clutter, or in `windows` of a few nodes among fresh spots.
"""
