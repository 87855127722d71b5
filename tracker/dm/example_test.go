package dm_test

import (
	"fmt"
	"log"

	"github.com/clout/clout/tracker"
	"github.com/clout/clout/tracker/dm"
)

func ExampleNew() {
	t, err := dm.New(dm.Options{K: 2, Model: "lt"})
	if err != nil {
		log.Fatal(err)
	}
	// Cy heeds two accounts, so each has half of Cy, and through Cy half of Di.
	t.Apply(tracker.NewBatch(0, []tracker.Interaction{
		{Source: "ann", Target: "cy", Expires: 60},
		{Source: "ann", Target: "ed", Expires: 60},
		{Source: "bo", Target: "cy", Expires: 60},
		{Source: "cy", Target: "di", Expires: 60},
	}))
	r := t.Top()
	fmt.Println(r.Top, r.Value)
	// Output: [{ann 3} {bo 2}] 5
}
