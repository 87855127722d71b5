package main

import (
	"cmp"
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

// A cost is what one process took.
type cost struct {
	cpu, wall time.Duration
	// alone is the wall time less each core's share of what other processes took,
	// which is mostly the servers.
	alone time.Duration
	// stolen is the share of the cores' time that the host of a virtual machine withheld.
	stolen float64
	peak   int64 // resident bytes
}

func (c cost) String() string {
	return fmt.Sprintf("CPU %6.2f s  wall %6.2f s  peak %5d MB  stolen %2.0f%%", c.cpu.Seconds(), c.wall.Seconds(), c.peak>>20, 100*c.stolen)
}

// others returns the CPU time that other processes took meanwhile.
func (c cost) others() time.Duration { return (c.wall - c.alone) * time.Duration(runtime.NumCPU()) }

// against prints c as a multiple of another cost.
func (c cost) against(what string, base cost) {
	fmt.Printf("  -> %s: CPU %.2fx, wall %.2fx, memory %.2fx\n",
		what, float64(c.cpu)/float64(base.cpu), float64(c.wall)/float64(base.wall), float64(c.peak)/float64(base.peak))
}

// A job is something to measure.
type job struct {
	name string
	run  func() (cost, error)
}

// compare returns the median cost of each job. It goes through them all in each
// round, so that a slow spell of the machine does not fall on one alone.
func compare(rounds int, jobs ...job) ([]cost, error) {
	runs := make([][]cost, len(jobs))
	for range rounds {
		for i, j := range jobs {
			c, err := j.run()
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], c)
		}
	}
	costs := make([]cost, len(jobs))
	for i, all := range runs {
		costs[i] = cost{
			cpu:    median(all, func(c cost) time.Duration { return c.cpu }),
			wall:   median(all, func(c cost) time.Duration { return c.wall }),
			alone:  median(all, func(c cost) time.Duration { return c.alone }),
			stolen: median(all, func(c cost) float64 { return c.stolen }),
			peak:   median(all, func(c cost) int64 { return c.peak }),
		}
		byCPU := func(a, b cost) int { return cmp.Compare(a.cpu, b.cpu) }
		fmt.Printf("%s\n    %s  (CPU from %.2f to %.2f s)\n", jobs[i].name, costs[i],
			slices.MinFunc(all, byCPU).cpu.Seconds(), slices.MaxFunc(all, byCPU).cpu.Seconds())
	}
	return costs, nil
}

func median[T cmp.Ordered](costs []cost, of func(cost) T) T {
	values := make([]T, len(costs))
	for i, c := range costs {
		values[i] = of(c)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// measure runs a command to its end.
func measure(cmd *exec.Cmd) (c cost, p *rig.Process, err error) {
	begun := time.Now()
	busyBefore, stolenBefore := machineTimes()
	if p, err = rig.StartProcess(cmd); err != nil {
		return c, nil, err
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
		return c, nil, fmt.Errorf("%s: %s\n%s", cmd, p.State(), p.Stderr.String())
	}
	if runtime.GOOS == "darwin" {
		c.peak = int64(p.State().SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // its width differs between systems
	}
	c.cpu, c.wall = p.State().UserTime()+p.State().SystemTime(), time.Since(begun)
	busy, stolen := machineTimes()
	cores := time.Duration(runtime.NumCPU())
	c.alone = c.wall - max(busy-busyBefore-c.cpu, 0)/cores
	c.stolen = float64(stolen-stolenBefore) / float64(cores*c.wall)
	return c, p, nil
}

// jiffy is the unit of the times in /proc.
const jiffy = 10 * time.Millisecond

// machineTimes returns how long all cores of a Linux machine have been busy and
// withheld, or else zeros.
func machineTimes() (busy, stolen time.Duration) {
	stat, _ := os.ReadFile("/proc/stat")
	var user, nice, system, idle, waiting, irq, softIRQ time.Duration
	_, _ = fmt.Sscanf(string(stat), "cpu %d %d %d %d %d %d %d %d", &user, &nice, &system, &idle, &waiting, &irq, &softIRQ, &stolen)
	return (user + nice + system + irq + softIRQ) * jiffy, stolen * jiffy
}

// peakOf returns the most that a Linux process has had resident, or else zero.
func peakOf(pid int) (bytes int64) {
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &bytes)
	return bytes << 10
}
