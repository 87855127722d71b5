package state

import (
	"context"
	"fmt"
	"strconv"
)

// An Entry is one item of a role's journal.
type Entry struct {
	// Seq orders the entries, and is below 2^53.
	Seq uint64
	// Data must differ from that of the role's other entries.
	Data []byte
}

// Marks are compared as padded strings, as Lua's numbers cannot hold them.
var appendScript = fenced(`
for i = 4, #ARGV, 2 do
	redis.call('ZADD', KEYS[3], ARGV[i], ARGV[i+1])
end
if ARGV[3] > (redis.call('HGET', KEYS[2], 'mark') or '') then
	redis.call('HSET', KEYS[2], 'mark', ARGV[3])
end
return 1`)

// Append adds entries to the journal and raises its mark, a number from zero up
// that says how far owners have got. With no entries it still checks the fence.
func (l *Lease) Append(ctx context.Context, mark int64, entries ...Entry) error {
	args := []any{fmt.Sprintf("%019d", mark)}
	for _, e := range entries {
		args = append(args, e.Seq, e.Data)
	}
	_, err := l.run(ctx, "writing the journal", appendScript, []string{l.store.journalKey(l.role)}, args...)
	return err
}

var journalScript = fenced(`
local reply = redis.call('ZRANGE', KEYS[3], 0, -1)
reply[#reply+1] = redis.call('HGET', KEYS[2], 'mark') or '0'
return reply`)

// Journal returns the highest mark so far, and the data of the entries in order
// of seq. They reach back as far as the older of the two checkpoints needs.
func (l *Lease) Journal(ctx context.Context) (mark int64, entries [][]byte, err error) {
	cmd, err := l.run(ctx, "reading the journal", journalScript, []string{l.store.journalKey(l.role)})
	if err != nil {
		return 0, nil, err
	}
	reply, err := cmd.StringSlice()
	if err == nil {
		mark, err = strconv.ParseInt(reply[len(reply)-1], 10, 64)
	}
	if err != nil {
		return 0, nil, fmt.Errorf("%w: the journal of role %s: %w", ErrDamaged, l.role, err)
	}
	for _, data := range reply[:len(reply)-1] {
		entries = append(entries, []byte(data))
	}
	return mark, entries, nil
}
