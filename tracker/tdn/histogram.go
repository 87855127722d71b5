package tdn

import (
	"slices"

	"github.com/clout/clout/internal/graph"
	"github.com/clout/clout/internal/reach"
	"github.com/clout/clout/tracker"
)

// A variant says which instances a histogram keeps besides its head.
type variant string

const (
	sieveADN       variant = "sieve-adn"       // none
	basicReduction variant = "basic-reduction" // one for each expiry
	histApprox     variant = "hist-approx"     // those whose values differ by ε
)

// A histogram is SieveADN instances over one graph. The head sees all of it and
// gives the answer, so the guarantee is SieveADN's. The others are there to
// take its place when it expires.
type histogram struct {
	variant variant
	*sifter

	instances []instance // by expiry, so the head is first
	arrived   int        // edges added or renewed since the last sweep
	verdict   verdict    // on the head

	lineup  reach.Lineup
	retired [][]bank // for reuse
}

func (h *histogram) follow(_ tracker.Batch, change graph.Change) {
	// A tick that changes nothing need not be applied, so it must leave no trace.
	if change.None() {
		return
	}
	h.arrived += len(change.Added) + change.Renewed
	// An instance cannot forget an edge, so it ends with the first that it loses.
	earliest, ended := h.graph.NextExpiry(), 0
	for ended < len(h.instances) && h.instances[ended].expires <= change.Lost {
		ended++
	}
	h.retire(0, ended)
	if h.graph.Edges() == 0 {
		h.retire(0, len(h.instances))
		h.arrived = 0
		return
	}
	// Feeding the other instances in larger batches is as sound as feeding them
	// every tick, and makes their cost proportional to what arrived.
	if h.variant == basicReduction || h.variant == histApprox && 2*h.arrived >= h.graph.Edges() {
		h.sweep()
	}
	if len(h.instances) == 0 || h.instances[0].expires > earliest {
		h.open(0, earliest)
	}
	if h.variant == sieveADN {
		h.retire(1, len(h.instances))
	}
	h.feedHead()
}

func (h *histogram) feedHead() {
	h.verdict = h.feed(&h.instances[0], h.oracle.Live())
}

// open inserts an instance that starts as a copy of its successor, if any.
func (h *histogram) open(at int, expires int64) {
	var banks []bank
	if last := len(h.retired) - 1; last >= 0 {
		banks, h.retired = h.retired[last], h.retired[:last]
	} else {
		banks = make([]bank, len(h.ladders))
	}
	for i := range banks {
		var from bank
		if at < len(h.instances) {
			from = h.instances[at].banks[i]
		}
		banks[i] = bank{from.low, append(banks[i].members[:0], from.members...)}
	}
	h.instances = slices.Insert(h.instances, at, instance{expires: expires, banks: banks})
}

func (h *histogram) retire(from, to int) {
	for _, in := range h.instances[from:to] {
		h.retired = append(h.retired, in.banks)
	}
	h.instances = slices.Delete(h.instances, from, to)
}

// sweep opens instances and feeds them all. It goes from the latest expiry to
// the earliest, so that one growing subgraph serves each in turn.
func (h *histogram) sweep() {
	h.arrived = 0
	var (
		part    graph.Adjacency
		sources []graph.Node
		edges   int
		lastFed int // the number of edges that the last instance saw
		next    = len(h.instances) - 1
	)
	part.Extend(h.graph.Out().End())
	feed := func(i int) {
		h.feed(&h.instances[i], h.oracle.Part(&part, sources))
		lastFed = edges
	}
	for expires, cohort := range h.graph.ByExpiry() {
		for ; next >= 0 && h.instances[next].expires > expires; next-- {
			feed(next)
		}
		for _, e := range cohort {
			if part.Degree(e.Source) == 0 {
				sources = append(sources, e.Source)
			}
			part.Add(e.Source, e.Target)
		}
		edges += len(cohort)
		switch {
		case next >= 0 && h.instances[next].expires == expires:
			feed(next)
			next--
		case h.variant == basicReduction || float64(edges-lastFed) > h.epsilon*float64(lastFed):
			h.open(next+1, expires)
			feed(next + 1)
		}
	}
	for ; next >= 0; next-- {
		feed(next)
	}
	if h.variant == histApprox {
		h.reduceRedundancy()
	}
}

// reduceRedundancy ends the instances between two whose values are within ε.
func (h *histogram) reduceRedundancy() {
	for i := 0; i < len(h.instances); i++ {
		near := (1 - h.epsilon) * float64(h.instances[i].value)
		for j := len(h.instances) - 1; j > i+1; j-- {
			if float64(h.instances[j].value) >= near {
				h.retire(i+1, j)
				break
			}
		}
	}
}

func (h *histogram) choose() (picks []reach.Candidate, value, bound int) {
	if len(h.instances) == 0 {
		return nil, 0, 0
	}
	head := h.instances[0]
	bound = min(h.verdict.bound, h.oracle.Limit(h.k))
	if h.variant == histApprox {
		if picks, value = h.among(head.banks, ^reach.Sets(0)); value >= head.value {
			return picks, value, bound
		}
	}
	picks, value = h.among(head.banks[h.verdict.bank:][:1], h.verdict.best)
	return picks, value, bound
}

// among chooses greedily from the members of some sieves. For a single sieve
// that only puts them in order.
func (h *histogram) among(banks []bank, sieves reach.Sets) (picks []reach.Candidate, value int) {
	h.lineup.Reset(h.graph.IDs())
	for _, b := range banks {
		for _, m := range b.members {
			if m.sieves&sieves != 0 {
				h.lineup.Add(m.node, h.oracle.LiveCeiling(m.node))
			}
		}
	}
	picks = h.oracle.Greedy(&h.lineup, h.k)
	return picks, h.oracle.Value(0)
}

func (h *histogram) nextExpiry() int64  { return h.graph.NextExpiry() }
func (h *histogram) instanceCount() int { return len(h.instances) }
