package webhook_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/pgtest"
	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
	"github.com/syncd/syncd/internal/webhook"
)

// unsized hides a body's length, so that it is sent in chunks.
func unsized(body []byte) io.Reader { return io.MultiReader(bytes.NewReader(body)) }

// begin sends the head of a request that declares a length, and a part of its body.
func (r *route) begin(header http.Header, length int, part []byte) net.Conn {
	r.t.Helper()
	conn, err := net.Dial("tcp", r.server.Listener.Addr().String())
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	var head bytes.Buffer
	_ = header.Write(&head)
	// The server may refuse before it has read all this.
	_, _ = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n%s\r\n%s", polar.WebhookPath, length, &head, part)
	return conn
}

func (r *route) answerOn(conn net.Conn) answer {
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return answer{t: r.t, body: err.Error()}
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body) // want reports a body that was cut short
	return answer{r.t, resp.StatusCode, resp.Header, string(text)}
}

func TestBodyLimitHoldsToTheByte(t *testing.T) {
	t.Parallel()
	r := newRoute(t, accepting(secret))
	for _, size := range []int{16 << 10, 16<<10 + 1, 128 << 10, webhook.MaxBodySize} {
		r.send(secret, padded(r.newEvent(), size)).want(200, "applied")
		event := padded(r.newEvent(), size)
		r.postTo(polar.WebhookPath, sign(secret, event), unsized(event.Body)).want(200, "applied")
	}
	over := padded(r.newEvent(), webhook.MaxBodySize+1)
	r.postTo(polar.WebhookPath, sign(secret, over), unsized(over.Body)).want(413, "over 4 MiB")
	r.Want("8", `select count(*) from {schema}.events`)
}

func TestRefusalDoesNotWaitForTheBody(t *testing.T) {
	t.Parallel()
	r := newRoute(t, accepting(secret))
	r.answerOn(r.begin(sign(secret, r.newEvent()), webhook.MaxBodySize+1, nil)).want(413, "over 4 MiB")
	r.answerOn(r.begin(http.Header{}, 1000, nil)).want(401, "missing header")
}

func TestBodyThatBreaksOffStoresNothing(t *testing.T) {
	t.Parallel()
	r := newRoute(t, accepting(secret))
	event := r.newEvent()
	conn := r.begin(sign(secret, event), len(event.Body)+1, event.Body)
	if err := conn.(*net.TCPConn).CloseWrite(); err != nil {
		t.Fatal(err)
	}
	r.answerOn(conn).want(408, "did not arrive whole")
	r.Want("0", `select count(*) from {schema}.events`)
}

func TestStalledRequestsDoNotStopRealEvents(t *testing.T) {
	t.Parallel()
	r := newRoute(t, accepting(secret))
	forged := sign(otherSecret, polarsim.Event{ID: "forged"})
	// Together they ask for more memory than there is for bodies of either size.
	for _, stall := range []struct{ requests, sent int }{{100, 10}, {200, 70 << 10}, {100, 200 << 10}} {
		part := make([]byte, stall.sent)
		for range stall.requests {
			r.begin(forged, webhook.MaxBodySize, part)
		}
	}
	pgtest.Eventually(t, "the excess to be turned away", func() bool { return r.refused(db.Overloaded) >= 100 })

	for _, size := range []int{8 << 10, 100 << 10, 1 << 20} {
		r.send(secret, padded(r.newEvent(), size)).want(200, "applied")
	}
	if lines := strings.Count(r.log.String(), "refused"); lines > 3 {
		t.Errorf("the log has %d lines of refusals", lines)
	}
}

func TestOversizedRequestsDoNotStopRealEvents(t *testing.T) {
	t.Parallel()
	r := newRoute(t, accepting(secret))
	const senders, each = 20, 10
	huge := make([]byte, webhook.MaxBodySize+1)
	var flood sync.WaitGroup
	for range senders {
		flood.Go(func() {
			for range each {
				r.postTo(polar.WebhookPath, sign(otherSecret, polarsim.Event{ID: "forged"}), unsized(huge))
			}
		})
	}
	defer flood.Wait()
	pgtest.Eventually(t, "a real event after the last refusal", func() bool {
		over := r.refused(db.Overloaded)+r.refused(db.TooLarge) == senders*each
		r.send(secret, r.newEvent()).want(200, "applied")
		r.send(secret, padded(r.newEvent(), 100<<10)).want(200, "applied")
		return over
	})
}
