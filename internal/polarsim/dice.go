package polarsim

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
)

// dice is a seeded stream of randomness.
type dice struct {
	*rand.Rand
	bytes *rand.ChaCha8
}

func newDice(seed, stream uint64) dice {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], stream)
	source := rand.NewChaCha8(key)
	return dice{rand.New(source), source}
}

func (d dice) id() string { return uuid.Must(uuid.NewRandomFromReader(d.bytes)).String() }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// upTo returns whole microseconds, which is all that Polar's times hold.
func (d dice) upTo(limit time.Duration) time.Duration {
	return time.Duration(d.Float64() * float64(limit)).Truncate(time.Microsecond)
}

func pick[T any](d dice, from []T) T { return from[d.IntN(len(from))] }
