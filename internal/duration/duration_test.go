package duration

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "90s": 90 * time.Second, "1h30m": 90 * time.Minute, "14d": 14 * day, "2w": 14 * day,
		"1.5d": 36 * time.Hour, "1w1d1h": 8*day + time.Hour, "-1d": -day, "250µs": 250 * time.Microsecond,
		"106751d23h47m16.854775807s": math.MaxInt64,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %v, %v, want %v", text, got, err, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for want, texts := range map[string][]string{
		"not a duration": {"", "-", "5", "d", "1y", "1h30", "1 h", "1..5d", "1h-5m", ".d"},
		"too long":       {"106752d", "15251w", "106751d24h", "99999999999999999999s"},
	} {
		for _, text := range texts {
			if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("Parse(%q): %v, want %q", text, err, want)
			}
		}
	}
}

func TestFormat(t *testing.T) {
	for d, want := range map[time.Duration]string{
		0: "0s", time.Hour: "1h", 14 * day: "14d", 90 * time.Second: "1m30s", 25 * time.Hour: "1d1h",
		-90 * time.Minute: "-1h30m", 1500 * time.Millisecond: "1.5s", time.Minute + time.Millisecond: "1m1ms",
	} {
		if got := Format(d); got != want {
			t.Errorf("Format(%v) = %q, want %q", d, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1h30m", "1.5d", "-2w", "106751d23h47m16.854775807s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse(text)
		if want, stdErr := time.ParseDuration(text); stdErr == nil && want != math.MinInt64 && (d != want || err != nil) {
			t.Fatalf("Parse(%q) = %v, %v, but package time reads %v", text, d, err, want)
		}
		if again, err := Parse(Format(d)); again != d || err != nil {
			t.Fatalf("%q does not survive Format: %v, %v", text, again, err)
		}
	})
}
