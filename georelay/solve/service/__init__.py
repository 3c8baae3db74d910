"""The search for a goal: ground to cover, a cap on cost, a share to serve, or limits on load.

A *place* is a site, or a point that stands for part of the cover. Each has a weight, and all weights add up to 1.

1. **Make the graph.** `offers` picks the spots, and `service_graph` adds the cover's points to their link graph.
2. **Find a start.** `starts` lays routes to every place. Where sites lie long chains apart, `by_subsets` chooses some
   and has the usual solver plan for them.
3. **Anneal.** `annealing` serves as much as a cap allows, and lowers the cap whenever the target is met. `moves`
   change the plan in `state`, `evaluation` finds whom it then serves, and `carrying` whom the loads leave room for.
4. **Try it at fresh points.** `search` asks `links/service.py`, as the judge will. It raises the target, or adds the
   gaps as places, until that agrees. `shifting` then saves nodes by moving the others off the spots.
5. **Bound it.** `share_bound` solves a linear program over cuts, and `load_bound` counts.
"""
