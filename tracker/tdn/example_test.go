package tdn_test

import (
	"fmt"
	"log"

	"github.com/clout/clout/tracker"
	"github.com/clout/clout/tracker/tdn"
)

func Example() {
	t, err := tdn.NewHistApprox(tdn.Options{K: 2, Hops: 2})
	if err != nil {
		log.Fatal(err)
	}
	t.Apply(tracker.NewBatch(1, []tracker.Interaction{
		{Source: "ann", Target: "bo", Expires: 5},
		{Source: "bo", Target: "cy", Expires: 60},
		{Source: "di", Target: "ed", Expires: 60},
	}))
	r := t.Top()
	fmt.Println(r.Top, "reach", r.Value, "of at most", r.UpperBound)

	// Nothing changes until the next expiry.
	t.Apply(tracker.NewBatch(t.NextExpiry(), nil))
	fmt.Println(t.Top().Top)
	// Output:
	// [{ann 3} {di 2}] reach 5 of at most 5
	// [{bo 2} {di 2}]
}
