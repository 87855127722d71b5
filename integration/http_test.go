package integration

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/clout/clout/integration/internal/rig"
)

// url returns the address of one of a service's routes.
func (p *process) url(path string) string {
	p.d.t.Helper()
	p.logs("serving HTTP")
	return regexp.MustCompile(`"url":"([^"]+)/"`).FindStringSubmatch(p.Stderr.String())[1] + path
}

func (p *process) get(path string) (status int, body string) {
	p.d.t.Helper()
	response, err := http.Get(p.url(path))
	check(p.d.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(p.d.t, err)
	return response.StatusCode, string(text)
}

// answers waits until a route gives a status and a phrase, and returns the whole answer.
func (p *process) answers(path string, wantStatus int, phrase string) (body string) {
	p.d.t.Helper()
	p.d.await(func() error {
		var status int
		if status, body = p.get(path); status != wantStatus || !strings.Contains(body, phrase) {
			return fmt.Errorf("%s gives %d %q, want %d %q", path, status, body, wantStatus, phrase)
		}
		return nil
	})
	return body
}

// awaitSum waits until the series that match a pattern add up to a value over some processes.
func (d *deployment) awaitSum(pattern string, want float64, processes ...*process) {
	d.t.Helper()
	series := regexp.MustCompile(`(?m)^` + pattern + `.* (\S+)$`)
	d.await(func() error {
		sum := 0.0
		for _, p := range processes {
			for _, match := range series.FindAllStringSubmatch(p.answers("/metrics", http.StatusOK, ""), -1) {
				value, err := strconv.ParseFloat(match[1], 64)
				check(d.t, err)
				sum += value
			}
		}
		if sum != want {
			return fmt.Errorf("%s adds up to %v, want %v", pattern, sum, want)
		}
		return nil
	})
}

func TestReplicasOverHTTP(t *testing.T) {
	t.Parallel()
	d := deploy(t, 3, settings{"algorithm": "greedy"})
	first := d.serve()
	first.answers("/readyz", http.StatusOK, "ok")
	response, err := http.Get(first.url("/v1/changes?scope=global"))
	check(t, err)
	defer response.Body.Close()

	second := d.serve()
	d.await(func() error {
		if status, body := first.get("/readyz"); status != http.StatusOK {
			t.Fatalf("a rebalance made the first process say %s", body)
		}
		if _, body := second.get("/metrics"); !strings.Contains(body, "clout_lag_records") {
			return fmt.Errorf("the second process has no role:\n%s", body)
		}
		return nil
	})
	d.awaitOwners(2)

	events := stream(400, epoch)
	d.write(&kgo.Record{Partition: 1, Value: []byte("not JSON")})
	d.send(events)
	want := d.finish(events).global
	for _, p := range d.processes {
		p.answers("/v1/rankings?scope=global", http.StatusOK, `{"rankings":[`+want[len(want)-1]+"]}\n")
	}
	const applied = `clout_records_total.*"applied"`
	d.awaitSum(applied, float64(len(events)+2), first, second) // closing the last tick took two
	d.awaitSum(`clout_records_total.*"dead_letter"`, 1, first, second)
	checkMetrics(t, first.answers("/metrics", http.StatusOK, "clout_ranking_value"))

	// A stop ends the stream, which has had every change.
	first.stop()
	var streamed []string
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
			streamed = append(streamed, data)
		}
	}
	d.wantLines(streamed, want)

	// A later process has the lists as soon as it has any, and does not count the past as its own.
	second.stop()
	third := d.serve()
	if body := third.answers("/v1/rankings", http.StatusOK, ""); !strings.Contains(body, want[len(want)-1]) {
		t.Errorf("the first answer is %s", body)
	}
	third.answers("/readyz", http.StatusOK, "ok")
	d.write(events[0].record(0))
	d.awaitSum(applied, 1, third)
}

// Only an app with groups exports these.
var groupMetrics = []string{"clout_ranking_groups", "clout_ranking_refused_interactions"}

// checkMetrics holds a scrape to Prometheus's conventions, and the docs and alerts to the scrape.
func checkMetrics(t *testing.T, scrape string) {
	lint := exec.Command("promtool", "check", "metrics")
	lint.Stdin = strings.NewReader(scrape)
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("promtool: %v\n%s", err, out)
	}
	if regexp.MustCompile(`"u\d+"`).MatchString(scrape) {
		t.Errorf("an account is a label:\n%s", scrape)
	}
	docs := readFile(t, "../docs/monitoring.md")
	for _, match := range regexp.MustCompile(`# TYPE (clout_\w+)`).FindAllStringSubmatch(scrape, -1) {
		if !strings.Contains(docs, "`"+match[1]+"`") {
			t.Errorf("docs/monitoring.md lacks %s", match[1])
		}
	}
	for _, name := range regexp.MustCompile(`\bclout_\w+`).FindAllString(docs+readFile(t, "../deploy/alerts.yaml"), -1) {
		if name != "clout_app" && !slices.Contains(groupMetrics, name) && !strings.Contains(scrape, "# TYPE "+name+" ") {
			t.Errorf("the docs or the alerts name %s, which is not exported", name)
		}
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func TestAnOutageFailsReadinessAndNotLiveness(t *testing.T) {
	t.Parallel()
	redis := ownRedis(t, rig.RedisOptions{})
	d := deploy(t, 1, settings{"redis": "redis://" + redis.Addr})
	p := d.serve()
	p.answers("/readyz", http.StatusOK, "ok")
	d.refusesWith(settings{"http": strings.TrimPrefix(p.url(""), "http://")}, "--http", "is taken")

	redis.Kill()
	p.answers("/readyz", http.StatusServiceUnavailable, "waiting for Redis")
	p.answers("/metrics", http.StatusOK, `dependency="redis"} 0`)
	p.answers("/healthz", http.StatusOK, "ok")
	p.answers("/v1/rankings", http.StatusOK, "rankings")

	check(t, redis.Restart(t.Context()))
	p.answers("/readyz", http.StatusOK, "ok")
}
