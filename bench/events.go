package main

import (
	"context"
	"fmt"
	"time"

	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
)

const (
	subscriptions = 10_000
	connections   = 64
	loneEvents    = 1500
)

// contender is a webhook receiver under test.
type contender struct {
	name, url string
	server    *server
	// burst is how many events a round sends over many connections: some seconds' worth.
	burst int
	// request returns the nth event, a real change to subscription n % subscriptions.
	request func(n int) []byte
	// verify checks the database after so many events.
	verify func(ctx context.Context, sent int) error

	sent        int
	rates, p50s []float64
}

func (c *contender) send(ctx context.Context, connections, events int) (perSecond, p50 float64, err error) {
	requests := make([][]byte, events)
	for i := range requests {
		requests[i] = c.request(c.sent + i)
	}
	c.sent += events
	return load(ctx, c.server.addr, connections, requests)
}

func (c *contender) round(ctx context.Context) error {
	// So that nobody pays for the last contender's writes.
	if err := execute(ctx, c.url, `checkpoint`); err != nil {
		return err
	}
	rate, _, err := c.send(ctx, connections, c.burst)
	if err != nil {
		return err
	}
	_, p50, err := c.send(ctx, 1, loneEvents)
	c.rates, c.p50s = append(c.rates, rate), append(c.p50s, p50)
	return err
}

// events compares the receivers. Their rounds alternate, so that a slow spell
// of the machine hits all of them.
func (b *bench) events(ctx context.Context, rounds int) error {
	var contenders []*contender
	for _, start := range []func(context.Context) (*contender, error){
		b.startSyncd,
		func(ctx context.Context) (*contender, error) { return b.startPeer(ctx, true) },
		func(ctx context.Context) (*contender, error) { return b.startPeer(ctx, false) },
	} {
		c, err := start(ctx)
		if err != nil {
			return err
		}
		defer c.server.stop()
		if _, _, err := c.send(ctx, connections, subscriptions); err != nil { // the rows now exist
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if err := execute(ctx, c.url, `vacuum analyze`); err != nil {
			return err
		}
		contenders = append(contenders, c)
	}
	for range rounds {
		for _, c := range contenders {
			if err := c.round(ctx); err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
		}
	}

	fmt.Printf("\n| | 1 connection, p50 | %d connections | Peak memory |\n|---|---|---|---|\n", connections)
	for _, c := range contenders {
		if err := c.verify(ctx, c.sent); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		fmt.Printf("| %s | %.2f ms | %.0f events/s | %.0f MiB |\n", c.name, median(c.p50s), median(c.rates), peakMiB(c.server.cmd))
	}
	if err := b.upserts(ctx); err != nil {
		return err
	}
	ours, peer := contenders[0], contenders[1]
	fmt.Printf("\nsyncd against the indexed peer: %.1f times the events a second, %.2f of the p50.\n",
		median(ours.rates)/median(peer.rates), median(ours.p50s)/median(peer.p50s))
	fmt.Printf("Events a second by round: syncd %.0f, indexed peer %.0f.\n", ours.rates, peer.rates)
	return nil
}

func (b *bench) startSyncd(ctx context.Context) (*contender, error) {
	url, err := b.database(ctx, "events")
	if err != nil {
		return nil, err
	}
	server, _, err := b.serve(ctx, url)
	sim := polarsim.New(polarsim.Options{Seed: 1, Subscriptions: subscriptions, Products: 12})
	ids := sim.IDs()
	return &contender{
		name: "syncd", url: url, server: server, burst: 20_000,
		request: func(n int) []byte {
			id := ids[n%subscriptions]
			// A renewal, the commonest event. It changes an indexed column, which is the dear case.
			sim.Update(id, func(s *polarsim.Subscription) {
				s.CurrentPeriodStart, s.CurrentPeriodEnd = s.CurrentPeriodEnd, s.CurrentPeriodEnd.AddDate(0, 1, 0)
			})
			event := sim.NewEvent("subscription.updated", id)
			return wire(polar.WebhookPath, polarsim.Sign(polarsim.Secret, polarsim.DecodedKey, event.ID, time.Now(), event.Body), event.Body)
		},
		verify: func(ctx context.Context, sent int) error {
			return expect(ctx, url, sent, `select count(*) from polar.subscription_changes c join polar.events e on e.id = c.event_id
				where outcome = 'applied' and new_values ? 'current_period_end'`)
		},
	}, err
}
