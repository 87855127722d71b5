package nfamily_test

import (
	"fmt"
	"log"

	"github.com/clout/clout/tracker"
	"github.com/clout/clout/tracker/nfamily"
)

func ExampleNewCELF() {
	t, err := nfamily.NewCELF(nfamily.Options{K: 2, Probability: "0.5"})
	if err != nil {
		log.Fatal(err)
	}
	t.Apply(tracker.NewBatch(0, []tracker.Interaction{
		{Source: "ann", Target: "bo", Expires: tracker.Never},
		{Source: "ann", Target: "cy", Expires: tracker.Never},
		{Source: "cy", Target: "di", Expires: tracker.Never},
		{Source: "ed", Target: "flo", Expires: tracker.Never},
	}))
	fmt.Println(t.Top().Top)

	t.Apply(tracker.NewBatch(1, []tracker.Interaction{{Op: tracker.RemoveAccount, Source: "ann"}}))
	fmt.Println(t.Top().Top)
	// Output:
	// [{ann 2.25} {ed 1.5}]
	// [{cy 1.5} {ed 1.5}]
}

func ExampleNewRRS() {
	t, err := nfamily.NewRRS(nfamily.Options{K: 1, Probability: "event", Samples: 4096})
	if err != nil {
		log.Fatal(err)
	}
	// Ann has more followers, but Bo's are surer.
	t.Apply(tracker.NewBatch(0, []tracker.Interaction{
		{Source: "ann", Target: "cy", Expires: 60, Weight: 0.1, Weighted: true},
		{Source: "ann", Target: "di", Expires: 60, Weight: 0.1, Weighted: true},
		{Source: "bo", Target: "ed", Expires: 60, Weight: 0.9, Weighted: true},
	}))
	best := t.Top().Top[0]
	fmt.Printf("%s spreads to %.1f\n", best.ID, best.Score)
	// Output: bo spreads to 1.9
}
