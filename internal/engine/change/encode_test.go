package change

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbersAreWrittenAsStrconvWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	values := []float64{0.000001, 0.1, 10.5, 100.000001, 999999999.999999, 1e9 + 0.5, -0.25}
	for range 100_000 {
		values = append(values, math.Pow(10, 20*random.Float64()-7), float64(random.IntN(100_000))/1000)
	}
	for _, v := range values {
		if got, want := string(appendNumber(nil, Round(v))), strconv.FormatFloat(Round(v), 'f', -1, 64); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}
