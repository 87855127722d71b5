package roles

import (
	"context"
	"fmt"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/infra/memory"
	"github.com/clout/clout/internal/service/topology"
)

// watchMemory warns, now and then, while the heap is near the process's limit.
func (p *process) watchMemory(ctx context.Context) error {
	var warned, read time.Time
	var limit memory.Limit
	for {
		heap, ok := memory.AwaitHeap(ctx)
		if !ok {
			return ctx.Err()
		}
		if time.Since(read) > time.Minute { // a container can be resized
			limit, read = memory.ReadLimit(), time.Now()
		}
		if limit.Near(heap) && time.Since(warned) > 5*time.Minute {
			warned = time.Now()
			p.log.Warn().Uint64("heap_bytes", heap.Live).Uint64("limit_bytes", limit.Bytes).Str("limit_of", limit.Source).
				Msg("memory is near its limit: " + adviceOnMemory(p.cfg.Rules, p.ownedRankings()))
		}
	}
}

// A heldRanking is one role's state of a ranking.
type heldRanking struct {
	kind topology.Kind
	ranking.Stats
}

func (p *process) ownedRankings() (held []heldRanking) {
	for _, owned := range p.reports.Owned() {
		_, details := owned.Read()
		for _, stats := range details.Rankings {
			held = append(held, heldRanking{owned.Role.Kind, stats})
		}
	}
	return held
}

// size is a rough measure of memory, in which an edge or an account is one.
func (r heldRanking) size() int {
	if r.Groups != nil {
		return 16 * r.Groups.Live
	}
	return r.Accounts + r.Edges
}

// adviceOnMemory names the largest ranking, and the settings that would shrink the state.
func adviceOnMemory(rules ranking.Rules, held []heldRanking) string {
	var largest heldRanking
	sizes, all, workers := map[string]int{}, 0, 0
	for _, r := range held {
		sizes[r.Name] += r.size()
		if sizes[r.Name] > sizes[largest.Name] {
			largest = r
		}
		all += r.size()
		if r.kind == topology.KindWorker {
			workers += r.size()
		}
	}
	advice := "give the process more"
	if all == 0 {
		return advice
	}
	if workers > all/4 {
		advice += ", run more processes, or drop the partitions' lists with --scope global"
	}
	advice += fmt.Sprintf(", or shrink the largest ranking, %s", largest.Name)
	for _, spec := range rules.All() {
		if a, err := catalog.Lookup(spec.Algorithm); err == nil && spec.Name == largest.Name {
			advice += ", with a lower --" + a.BoundedBy
			break
		}
	}
	if largest.Groups != nil {
		advice += ", or by a where that picks fewer groups"
	}
	return advice
}
