package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/clout/clout/integration/internal/rig"
)

// A cost is what one process took. The servers' share is not in it.
type cost struct {
	cpu, wall time.Duration
	peak      int64 // resident bytes
}

func (c cost) String() string {
	return fmt.Sprintf("CPU %6.2f s  wall %6.2f s  peak %5d MB", c.cpu.Seconds(), c.wall.Seconds(), c.peak>>20)
}

// against prints c as a multiple of another cost.
func (c cost) against(what string, base cost) {
	fmt.Printf("  -> %s: CPU %.2fx, wall %.2fx, memory %.2fx\n",
		what, float64(c.cpu)/float64(base.cpu), float64(c.wall)/float64(base.wall), float64(c.peak)/float64(base.peak))
}

func measure(cmd *exec.Cmd) (c cost, stdout string, err error) {
	begun := time.Now()
	p, err := rig.StartProcess(cmd)
	if err != nil {
		return c, "", err
	}
	// Linux's own figure for a child starts from its parent's, so it is read as the child runs.
	for poll := time.Tick(10 * time.Millisecond); p.State() == nil; {
		c.peak = max(c.peak, peakOf(p.PID()))
		select {
		case <-poll:
		case <-p.Done():
		}
	}
	if !p.State().Success() {
		return c, "", fmt.Errorf("%s: %s\n%s", cmd, p.State(), p.Stderr.String())
	}
	if runtime.GOOS == "darwin" {
		c.peak = int64(p.State().SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // its width differs between systems
	}
	c.cpu, c.wall = p.State().UserTime()+p.State().SystemTime(), time.Since(begun)
	return c, p.Stdout.String(), nil
}

// peakOf returns the most that a Linux process has had resident, or else zero.
func peakOf(pid int) (bytes int64) {
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &bytes)
	return bytes << 10
}

// floor returns the cost of the bare consumer with the client that takes less
// CPU time, at the best of three runs each.
func (b *bench) floor(ctx context.Context, s stream) (best cost, err error) {
	self, err := os.Executable()
	if err != nil {
		return best, err
	}
	for _, client := range []string{"kafka-go", "franz-go"} {
		var own cost
		for range 3 {
			c, out, err := measure(exec.CommandContext(ctx, self, "-floor", client+" "+b.services.Brokers+" "+s.topic))
			if err != nil {
				return best, err
			}
			if out != fmt.Sprintln(s.events) {
				return best, fmt.Errorf("%s read %q of %d events", client, out, s.events)
			}
			if own.cpu == 0 || c.cpu < own.cpu {
				own = c
			}
		}
		fmt.Printf("%-72s %s\n", s.topic+": floor with "+client, own)
		if best.cpu == 0 || own.cpu < best.cpu {
			best = own
		}
	}
	return best, nil
}

// clout returns a command of the binary. Arguments of the form NAME=VALUE go to its environment.
func (b *bench) clout(ctx context.Context, args ...string) *exec.Cmd {
	isVariable := func(arg string) bool { return strings.Contains(arg, "=") }
	cmd := exec.CommandContext(ctx, b.binary, slices.DeleteFunc(slices.Clone(args), isVariable)...)
	cmd.Env = append(os.Environ(), "CLOUT_BROKERS="+b.services.Brokers, "CLOUT_REDIS="+b.services.RedisURL, "CLOUT_HTTP=off")
	cmd.Env = append(cmd.Env, slices.DeleteFunc(args, func(arg string) bool { return !isVariable(arg) })...)
	return cmd
}

// newName returns a name that no earlier run has used.
func (b *bench) newName() string {
	b.replays++
	return fmt.Sprintf("bench-%d-%d", time.Now().Unix(), b.replays)
}

// replayInto replays a stream, and returns the app that holds its state.
func (b *bench) replayInto(ctx context.Context, topic string, s stream, flags string) (c cost, app string, err error) {
	c, _, err = measure(b.clout(ctx, append([]string{"replay", "--input-topic", s.topic, "--output-topic", topic}, strings.Fields(flags)...)...))
	if err == nil {
		fmt.Printf("%-72s %s\n", s.topic+": replay "+flags, c)
	}
	return c, "clout-replay-" + topic, err
}

func (b *bench) reset(ctx context.Context, app string) error {
	_, _, err := measure(b.clout(ctx, "reset", "--yes", "--app", app))
	return err
}

// replay returns the cost of a replay with each set of flags.
func (b *bench) replay(ctx context.Context, s stream, flagSets ...string) ([]cost, error) {
	var costs []cost
	for _, flags := range flagSets {
		c, app, err := b.replayInto(ctx, b.newName(), s, flags)
		if err == nil {
			err = b.reset(ctx, app)
		}
		if err != nil {
			return nil, err
		}
		costs = append(costs, c)
	}
	return costs, nil
}
