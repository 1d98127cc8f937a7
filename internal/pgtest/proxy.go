package pgtest

import (
	"context"
	"net"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// Proxy stands between a client and Postgres, and fails on demand.
type Proxy struct {
	url              string
	network, address string

	mu      sync.Mutex
	flowing chan struct{}   // Closed unless the proxy hangs.
	link    context.Context // Connections live until it ends.
	cut     context.CancelFunc
}

// NewProxy starts a proxy to url on loopback, which ends with the test.
func NewProxy(t testing.TB, url string) *Proxy {
	t.Helper()
	target, err := pgconn.ParseConfig(url)
	check(t, err)
	u := parse(t, url)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	u.Host = listener.Addr().String()

	p := &Proxy{url: u.String(), flowing: make(chan struct{})}
	p.network, p.address = pgconn.NetworkAddress(target.Host, target.Port)
	p.Restore()
	var running sync.WaitGroup
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { p.serve(client) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		p.Cut()
		running.Wait()
	})
	return p
}

// URL reaches the database through the proxy.
func (p *Proxy) URL() string { return p.url }

// Cut closes all connections, and new ones as they come. The proxy keeps
// listening, so that no other test can take its port.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut()
}

// Hang keeps connections open and accepts new ones, but holds back their bytes.
func (p *Proxy) Hang() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.relink()
	if isClosed(p.flowing) {
		p.flowing = make(chan struct{})
	}
}

// Restore ends a Cut or a Hang. Bytes that were held back go on their way.
func (p *Proxy) Restore() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.relink()
	if !isClosed(p.flowing) {
		close(p.flowing)
	}
}

func (p *Proxy) relink() {
	if p.link == nil || p.link.Err() != nil {
		p.link, p.cut = context.WithCancel(context.Background())
	}
}

func (p *Proxy) serve(client net.Conn) {
	defer client.Close()
	p.mu.Lock()
	ctx, hangUp := context.WithCancel(p.link)
	p.mu.Unlock()
	defer hangUp()
	if !p.await(ctx) {
		return
	}
	server, err := new(net.Dialer).DialContext(ctx, p.network, p.address)
	if err != nil {
		return
	}
	defer server.Close()
	go func() { p.pipe(ctx, server, client); hangUp() }()
	go func() { p.pipe(ctx, client, server); hangUp() }()
	<-ctx.Done()
}

func (p *Proxy) pipe(ctx context.Context, to, from net.Conn) {
	buf := make([]byte, 32<<10)
	for {
		n, readErr := from.Read(buf)
		if !p.await(ctx) {
			return
		}
		if _, err := to.Write(buf[:n]); err != nil || readErr != nil {
			return
		}
	}
}

// await waits out a hang, and reports whether the connection is still wanted.
func (p *Proxy) await(ctx context.Context) bool {
	p.mu.Lock()
	flowing := p.flowing
	p.mu.Unlock()
	select {
	case <-flowing:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
