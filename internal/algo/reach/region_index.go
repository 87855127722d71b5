package reach

// A regionIndex finds regions by their signatures. It is a hash table with linear probing
// that holds only their numbers: at a tenth of the size of a map, it mostly stays in cache.
type regionIndex struct {
	slots []uint32 // 0 where empty, and at most half full
	used  int
}

func (x *regionIndex) home(s *signature) int {
	hash := s.hubs*0x9e3779b97f4a7c15 + s.near*0x94d049bb133111eb + s.relays*0xbf58476d1ce4e5b9
	hash = (hash ^ hash>>32) * 0x9e3779b97f4a7c15
	return int(uint64(hash>>32) * uint64(len(x.slots)) >> 32)
}

func (x *regionIndex) next(at int) int { return (at + 1) & (len(x.slots) - 1) }

// find returns the region with a signature, or 0.
func (x *regionIndex) find(regions []region, s signature) uint32 {
	if x.used == 0 {
		return 0
	}
	at := x.home(&s)
	for x.slots[at] != 0 && regions[x.slots[at]].signature != s {
		at = x.next(at)
	}
	return x.slots[at]
}

// add enters a region whose signature is new.
func (x *regionIndex) add(regions []region, i uint32) {
	x.used++
	if old := x.slots; 2*x.used > len(old) {
		x.slots = make([]uint32, max(2*len(old), 16))
		for _, other := range old {
			if other != 0 {
				x.place(regions, other)
			}
		}
	}
	x.place(regions, i)
}

func (x *regionIndex) place(regions []region, i uint32) {
	at := x.home(&regions[i].signature)
	for x.slots[at] != 0 {
		at = x.next(at)
	}
	x.slots[at] = i
}

// remove takes out a region that still has its signature.
func (x *regionIndex) remove(regions []region, i uint32) {
	x.used--
	hole, mask := x.home(&regions[i].signature), len(x.slots)-1
	for x.slots[hole] != i {
		hole = x.next(hole)
	}
	// Close the hole with later entries, so that no tombstones build up.
	for at := x.next(hole); x.slots[at] != 0; at = x.next(at) {
		if (at-x.home(&regions[x.slots[at]].signature))&mask >= (at-hole)&mask {
			x.slots[hole], hole = x.slots[at], at
		}
	}
	x.slots[hole] = 0
}
