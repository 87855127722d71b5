// Package state keeps checkpoints and journals in Redis, over opaque bytes.
//
// An app's work is split into roles, each done by one owner at a time. To take
// a role is to get its [Lease], which fences the owner before: every write
// checks the fence inside Redis, and a missing fence refuses the write. All
// writes may be repeated after a timeout.
//
// The keys of an app share a hash tag, so they work on Redis Cluster:
//
//	clout:{APP}:values             hash: what Store.Define set
//	clout:{APP}:fences             hash: role → "EPOCH TOKEN", or "EPOCH" once released
//	clout:{APP}:reports            hash: role → "MILLISECONDS REPORT"
//	clout:{APP}:ROLE               hash: "mark", "generation", and a manifest per checkpoint
//	clout:{APP}:ROLE:journal       sorted set of entries, scored by their seq
//	clout:{APP}:ROLE:checkpoint:N  hash: the chunks of generation N
//
// The service's look-ups use two more, which expire after seconds and hold no state:
//
//	clout:{APP}:questions:ROLE     sorted set of requests that wait for a merger
//	clout:{APP}:answer:TOKEN       string: the answer to the request with that token
package state
