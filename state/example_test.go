package state_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"

	"github.com/clout/clout/state"
)

// A role passes to a new owner, who finds its state. The old owner is shut out.
func Example() {
	server, err := miniredis.Run() // stands in for a Redis
	check(err)
	defer server.Close()
	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
	defer client.Close()
	ctx, store := context.Background(), state.New(client, "shop")

	first, err := store.Acquire(ctx, "counter")
	check(err)
	check(first.Save(ctx, 1, []byte("total=40")))
	check(first.Append(ctx, 1, state.Entry{Seq: 1, Data: []byte("add 2")}))

	second, err := store.Acquire(ctx, "counter")
	check(err)
	checkpoint, err := second.Load(ctx, false)
	check(err)
	_, journal, err := second.Journal(ctx)
	check(err)
	fmt.Printf("%s, then %s\n", checkpoint, journal)

	err = first.Save(ctx, 2, []byte("total=42"))
	fmt.Println("fenced:", errors.Is(err, state.ErrFenced))
	// Output:
	// total=40, then [add 2]
	// fenced: true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
