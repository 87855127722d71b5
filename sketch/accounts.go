package sketch

import (
	"iter"

	"github.com/clout/clout/internal/algo/dense"
)

// accounts holds a record for each account that has been a source. Most accounts are
// only ever targets, and those take four bytes.
type accounts struct {
	// words holds, by ID, recordBit and the index of the account's record, or for one
	// without a record, what would be its firstLink.
	words   dense.Pages[dense.ID]
	records dense.Pages[account]  // from 1
	owners  dense.Pages[dense.ID] // of each record, or 0
	free    dense.FreeList[dense.ID]
}

const recordBit = 1 << 31

type account struct {
	degree  float64 // the mass of its interactions, at the decay's scale
	list    list
	summary summary // the topIndex's, kept here because it is read with the rest
}

// Extend makes room for the IDs below end.
func (as *accounts) Extend(end int) {
	as.words.Extend(end)
	as.records.Extend(1)
}

// End returns the length of a slice that every ID can index.
func (as *accounts) End() int { return as.words.End() }

// At returns an account's record. Those that have none share one of zeros, which must
// not be changed. It is valid until the next call to source.
func (as *accounts) At(u dense.ID) *account { return as.records.At(as.recordOf(u)) }

// recordOf returns the index of an account's record, which it keeps until it is dropped.
func (as *accounts) recordOf(u dense.ID) dense.ID {
	word := *as.words.At(u)
	return word &^ recordBit & -(word / recordBit) // without a branch to mispredict
}

// source is like At, and gives the account a record if it has none.
func (as *accounts) source(u dense.ID) *account {
	word := as.words.At(u)
	if *word&recordBit == 0 {
		i := as.free.Take(as.records.End())
		as.records.Extend(int(i) + 1)
		as.owners.Extend(int(i) + 1)
		as.records.At(i).summary.firstLink, *as.owners.At(i), *word = *word, u, i|recordBit
	}
	return as.records.At(*word &^ recordBit)
}

// firstLink returns the head of the chain of candidates that list an account.
func (as *accounts) firstLink(u dense.ID) *dense.ID {
	word := as.words.At(u)
	if *word&recordBit == 0 {
		return word
	}
	return &as.records.At(*word &^ recordBit).summary.firstLink
}

// sources yields the accounts that have a record, in no useful order.
func (as *accounts) sources() iter.Seq2[dense.ID, *account] {
	return func(yield func(dense.ID, *account) bool) {
		for i := range dense.ID(as.owners.End()) {
			if u := *as.owners.At(i); u != 0 && !yield(u, as.records.At(i)) {
				return
			}
		}
	}
}

// drop forgets an account, whose list must be empty.
func (as *accounts) drop(u dense.ID) {
	word := as.words.At(u)
	if i := *word &^ recordBit; i != *word {
		*as.records.At(i), *as.owners.At(i) = account{}, 0
		as.free.Put(i)
	}
	*word = 0
}

// clearSummaries clears all that the topIndex has noted.
func (as *accounts) clearSummaries() {
	for u := range dense.ID(as.words.End()) {
		word := as.words.At(u)
		*word &= -(*word / recordBit)
	}
	for _, a := range as.sources() {
		a.summary = summary{}
	}
}

// Clone returns a copy that is fit only for At.
func (as *accounts) Clone() accounts {
	return accounts{words: as.words.Clone(), records: as.records.Clone()}
}
