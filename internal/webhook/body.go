package webhook

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/syncd/syncd/internal/db"
)

// MaxBodySize is the size of the largest event that is taken.
const MaxBodySize = 4 << 20

var (
	errTooLarge   = refuse(db.TooLarge, fmt.Errorf("the body is over %d MiB", MaxBodySize>>20))
	errOverloaded = refuse(db.Overloaded, errors.New("too much is in flight"))
	errUnread     = refuse(db.Unread, errors.New("the body did not arrive whole and in time"))
)

// holdFor returns an empty share for the request that w answers.
func (m *memory) holdFor(w http.ResponseWriter) *hold {
	return &hold{memory: m, interrupt: func() {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now()) // it fails only on a closed connection
	}}
}

// read returns the whole body. It trusts Content-Length only as an upper
// bound, so a sender has to send bytes in order to take up memory.
func (h *hold) read(req *http.Request) ([]byte, error) {
	limit := int64(MaxBodySize)
	if req.ContentLength >= 0 {
		limit = req.ContentLength
	}
	limit++ // room for the read that finds the end, or the byte too many

	// A whole share even for a tiny body, which bounds the number of requests too.
	if !h.grow(smallBody) {
		return nil, errOverloaded
	}
	body := make([]byte, 0, min(limit, smallBody))
	for {
		n, err := req.Body.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		switch {
		case len(body) > MaxBodySize:
			return nil, errTooLarge
		case err != nil && !h.keep():
			return nil, errOverloaded
		case errors.Is(err, io.EOF):
			return body, nil
		case err != nil:
			return nil, errUnread
		case len(body) == cap(body):
			size := min(2*int64(len(body)), limit)
			if size == MaxBodySize {
				size = limit
			}
			if !h.grow(size) {
				return nil, errOverloaded
			}
			body = append(make([]byte, 0, size), body...)
		}
	}
}
