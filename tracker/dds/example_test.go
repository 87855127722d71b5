package dds_test

import (
	"fmt"
	"log"

	"github.com/clout/clout/sketch"
	"github.com/clout/clout/tracker"
	"github.com/clout/clout/tracker/dds"
)

func Example() {
	t, err := dds.New(2, sketch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	t.Apply(tracker.NewBatch(1, []tracker.Interaction{
		{Source: "ann", Target: "bo"},
		{Source: "bo", Target: "cy", Count: 3},
	}))
	r := t.Top()
	fmt.Println(r.Top, r.Value)
	// Output: [{ann 4} {bo 3}] 7
}
