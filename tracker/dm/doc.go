// Package dm tracks the k accounts with the highest expected spread, which it
// estimates from the simple paths that leave each account. It follows Smani and
// Megalooikonomou, "Maximization influence in dynamic social networks and graphs".
//
// The spread of a set of seeds is the expected number of accounts that end up
// influenced, the seeds included. An entry's score is what it adds to the spread
// of those above it, an account that adds nothing is left out, and the value is
// the sum. These are heuristics: they sample nothing, and prove no bound.
//
//   - [New] is always up to date.
//   - [NewCore] and [NewTruss] put off the edges that change no core or truss
//     number, for eight ticks at most. Until then they may overlook an account
//     that has grown. What they do list is scored on the live graph.
//
// All honour removals. To bound the work around hubs, an account's paths have at
// most 16 edges, and only the shortest count: 1,024, and 8 more for each target.
package dm
