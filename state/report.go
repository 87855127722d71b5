package state

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// A Report is what a role's owner last said about itself.
type Report struct {
	Data []byte
	// Age is by the clock of Redis, so the owners' clocks need not agree.
	Age time.Duration
	// Held is false once the owner has released the role.
	Held bool
}

var exchangeScript = redis.NewScript(`
local time = redis.call('TIME')
local now = time[1] .. string.format('%03d', math.floor(time[2] / 1000))
for i = 1, #ARGV, 3 do
	if redis.call('HGET', KEYS[1], ARGV[i]) == ARGV[i+1] then
		redis.call('HSET', KEYS[2], ARGV[i], now .. ' ' .. ARGV[i+2])
	end
end
return {{now}, redis.call('HGETALL', KEYS[1]), redis.call('HGETALL', KEYS[2])}`)

// Exchange stores a report for each of the given leases, and returns the latest
// report of every role. It also returns those leases that no longer hold, whose
// reports it leaves out. It may run beside the leases' other methods.
func (s *Store) Exchange(ctx context.Context, own map[*Lease][]byte) (all map[string]Report, lost []*Lease, err error) {
	var args []any
	for l, data := range own {
		args = append(args, l.role, l.fence, data)
	}
	reply, err := exchangeScript.Run(ctx, s.client, []string{s.fencesKey(), s.reportsKey()}, args...).Slice()
	if err != nil {
		return nil, nil, fmt.Errorf("exchanging reports in Redis: %w", err)
	}
	now, fences := milliseconds(fmt.Sprint(reply[0].([]any)[0])), pairs(reply[1])
	all = map[string]Report{}
	for role, stored := range pairs(reply[2]) {
		at, data, _ := strings.Cut(stored, " ")
		all[role] = Report{Data: []byte(data), Age: max(0, now-milliseconds(at)), Held: strings.Contains(fences[role], " ")}
	}
	for l := range own {
		if fences[l.role] != l.fence {
			lost = append(lost, l)
		}
	}
	return all, lost, nil
}

// milliseconds reads a time. One that is unreadable counts as long ago.
func milliseconds(text string) time.Duration {
	n, _ := strconv.ParseInt(text, 10, 64)
	return time.Duration(n) * time.Millisecond
}

// pairs reads what HGETALL gave a script.
func pairs(reply any) map[string]string {
	list, _ := reply.([]any)
	m := make(map[string]string, len(list)/2)
	for i := 0; i+1 < len(list); i += 2 {
		m[fmt.Sprint(list[i])] = fmt.Sprint(list[i+1])
	}
	return m
}
