package main

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"
)

const (
	peerDir    = "bench/peer"
	peerSecret = "whsec_bench"
	// eventSize is about that of the simulator's events.
	eventSize = 3900
	// The peer orders events by whole seconds, so each gets its own, from here on.
	firstEventTime = 1_760_000_000
)

// startPeer runs the npm package @supabase/stripe-sync-engine, which mirrors Stripe.
func (b *bench) startPeer(ctx context.Context, indexed bool) (*contender, error) {
	if out, err := exec.CommandContext(ctx, "npm", "install", "--no-save", "--prefix", peerDir).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("install the peer: %w\n%s", err, out)
	}
	template, err := peerEventTemplate()
	if err != nil {
		return nil, err
	}
	c := &contender{name: "stripe-sync-engine, as shipped", burst: 2000}
	if indexed {
		c = &contender{name: "stripe-sync-engine, with an index added", burst: 5000}
	}
	if c.url, err = b.database(ctx, fmt.Sprint("peer_indexed_", indexed)); err != nil {
		return nil, err
	}
	addr, err := freeAddr()
	if err != nil {
		return nil, err
	}
	_, port, _ := net.SplitHostPort(addr)
	cmd := exec.CommandContext(ctx, "node", peerDir+"/server.cjs")
	cmd.Env = []string{"DATABASE_URL=" + c.url, "SCHEMA=stripe", "SECRET=" + peerSecret, "PORT=" + port}
	if c.server, err = b.start(ctx, cmd, addr); err != nil {
		return nil, err
	}
	if indexed {
		if err := execute(ctx, c.url, `create index on stripe.subscription_items (subscription)`); err != nil {
			c.server.stop()
			return nil, err
		}
	}

	c.request = func(n int) []byte {
		body := strings.NewReplacer("@N@", fmt.Sprintf("%024d", n%subscriptions), "@VERSION@", fmt.Sprintf("%024d", n),
			`"@CREATED@"`, fmt.Sprint(firstEventTime+n)).Replace(template)
		now, mac := time.Now().Unix(), hmac.New(sha256.New, []byte(peerSecret))
		fmt.Fprintf(mac, "%d.%s", now, body)
		return wire("/", http.Header{"Stripe-Signature": {fmt.Sprintf("t=%d,v1=%x", now, mac.Sum(nil))}}, []byte(body))
	}
	c.verify = func(ctx context.Context, sent int) error {
		return expect(ctx, c.url, subscriptions,
			fmt.Sprint(`select count(*) from stripe.subscriptions where current_period_end >= `, firstEventTime+sent-subscriptions))
	}
	return c, nil
}

// peerEventTemplate pads the event in a field that the peer does not store.
func peerEventTemplate() (string, error) {
	indented, err := os.ReadFile(peerDir + "/event.json")
	if err != nil {
		return "", err
	}
	var event bytes.Buffer
	if err := json.Compact(&event, indented); err != nil {
		return "", err
	}
	return strings.Replace(event.String(), "@PADDING@", strings.Repeat("x", max(0, eventSize-event.Len())), 1), nil
}
