// Which nodes still meet the plan's requirement while some nodes and links are off.

// The hops from the nearest of `starts` to each node that a route reaches. A route never passes through a dead end.
function hopsFrom(starts, nodes, linkWorks) {
  const hops = new Map(starts.map((node) => [node, 0]));
  for (const [node, count] of hops) {
    if (count && node.deadEnd) continue;
    for (const [index] of node.hears) {
      const other = nodes[index];
      if (!hops.has(other) && linkWorks(node, other)) hops.set(other, count + 1);
    }
  }
  return hops;
}

function stillJoined(nodes, linkWorks, requirement) {
  if (requirement.toGateways) return joinedToGateways(nodes, linkWorks, requirement);
  return requirement.plain ? largestPart(nodes, linkWorks) : joinedToEachOther(nodes, linkWorks, requirement);
}

// Before any failure every served site is joined, so no search from each of them is needed.
function joinedAtFirst(nodes, linkWorks, requirement) {
  if (requirement.toGateways || requirement.plain) return stillJoined(nodes, linkWorks, requirement);
  return new Set(hopsFrom(nodes.filter((node) => node.kind === "site"), nodes, linkWorks).keys());
}

// The hop limit binds the sites, and relays only with `full`.
const needsRoute = (node, { full }) => node.kind === "site" || (full && !node.isSite && !node.isGateway);

function joinedToGateways(nodes, linkWorks, requirement) {
  const hops = hopsFrom(nodes.filter((node) => node.isGateway && !node.off), nodes, linkWorks);
  const limit = requirement.maxHops ?? Infinity;
  return new Set([...hops.keys()].filter((node) => !needsRoute(node, requirement) || hops.get(node) <= limit));
}

// The part with the most sites.
function largestPart(nodes, linkWorks) {
  const seen = new Set();
  let largest = [], mostSites = -1;
  for (const start of nodes) {
    if (start.off || seen.has(start)) continue;
    const part = [...hopsFrom([start], nodes, linkWorks).keys()];
    for (const node of part) seen.add(node);
    const sites = part.filter((node) => node.kind === "site").length;
    if (sites > mostSites) [largest, mostSites] = [part, sites];
  }
  return new Set(largest);
}

// Under a hop limit or with dead ends, A may reach B and B reach C while A cannot reach C. So this keeps a group in
// which each reaches all the others, starting from those that miss the fewest.
function joinedToEachOther(nodes, linkWorks, requirement) {
  const required = nodes.filter((node) => !node.off && needsRoute(node, requirement));
  const limit = requirement.maxHops ?? Infinity;
  const missed = (node, others) => {
    const hops = hopsFrom([node], nodes, linkWorks);
    return others.filter((other) => !hops.has(other) || hops.get(other) > limit).length;
  };
  const ranked = required.map((node) => [node, missed(node, required)]).sort((a, b) => a[1] - b[1]);
  const group = [];
  for (const [node, count] of ranked) {
    if (!count || !missed(node, group)) group.push(node);
  }
  const reached = [...hopsFrom(group, nodes, linkWorks).keys()];
  return new Set([...group, ...reached.filter((node) => !needsRoute(node, requirement))]);
}
