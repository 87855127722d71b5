package sketch_test

import (
	"fmt"
	"log"

	"github.com/clout/clout/sketch"
)

func Example() {
	s, err := sketch.New(sketch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	s.Add("ann", "bo", 2)
	s.Add("bo", "cy", 3)
	fmt.Println(s.Top(2))

	// Ann gains from Bo's audience without doing anything.
	s.Add("bo", "di", 1)
	fmt.Println(s.Top(2))
	// Output:
	// [{ann 8} {bo 3}]
	// [{ann 10} {bo 4}]
}

func ExampleSketch_Advance() {
	s, err := sketch.New(sketch.Options{HalfLife: 60})
	if err != nil {
		log.Fatal(err)
	}
	s.Add("ann", "bo", 8)
	s.Advance(120)
	s.Add("cy", "bo", 3)
	fmt.Println(s.Top(2))
	// Output: [{cy 3} {ann 2}]
}
