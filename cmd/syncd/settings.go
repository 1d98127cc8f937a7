package main

import (
	"cmp"
	"log/slog"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
)

const (
	defaultAddr      = ":8080"
	defaultAdminAddr = "127.0.0.1:8081"
)

type settings struct {
	databaseURL, schema string

	// secrets are the webhook secrets that are set.
	secrets             []string
	token               string
	baseURL, apiVersion string
	endpointURL         string

	addr, adminAddr, apiToken string

	fullInterval, quickInterval time.Duration
	replicaLag, retention       time.Duration
	rateLimit                   int

	logLevel  slog.Level
	logFormat string

	// warnings are likely mistakes that do not stop a start.
	warnings []string
}

// need is what a command cannot do without, besides the database.
type need int

const (
	needDatabase need = iota
	needToken
	needSecret
)

// readSettings returns a usageError that lists everything that is wrong.
func readSettings(env environment, needs need) (settings, error) {
	r := &settingsReader{env: env}
	var s settings

	if s.databaseURL = r.secret("DATABASE_URL"); s.databaseURL != "" {
		r.check("DATABASE_URL", db.CheckURL(s.databaseURL))
	} else if !env.hasSecret("DATABASE_URL") {
		r.problem("DATABASE_URL is not set: give a URL like postgres://user:password@host:5432/database, or try `syncd dev`")
	}
	s.schema = cmp.Or(env.get("SYNCD_SCHEMA"), "polar")
	r.check("SYNCD_SCHEMA", db.CheckSchemaName(s.schema))

	for _, name := range []string{"POLAR_WEBHOOK_SECRET", "POLAR_WEBHOOK_SECRET_PREVIOUS"} {
		if secret := r.secret(name); secret != "" {
			s.secrets = append(s.secrets, secret)
			s.warn(name, secretMistake(secret))
		}
	}
	s.token, s.apiToken = r.token("POLAR_ACCESS_TOKEN"), r.token("SYNCD_API_TOKEN")
	s.warn("POLAR_ACCESS_TOKEN", tokenMistake(s.token))

	serverURL, rateLimit := polar.ProductionURL, 250
	if r.oneOf("POLAR_SERVER", "production", "sandbox") == "sandbox" {
		serverURL = polar.SandboxURL
	}
	s.baseURL = cmp.Or(strings.TrimSuffix(r.url("POLAR_BASE_URL"), "/v1"), serverURL)
	if serverURL == polar.SandboxURL || s.baseURL == polar.SandboxURL {
		rateLimit = 50
	}
	s.rateLimit = r.count("SYNCD_RATE_LIMIT", rateLimit)
	s.apiVersion = cmp.Or(env.get("POLAR_API_VERSION"), "2026-10")
	if !fitsHeader(s.apiVersion) {
		r.problem("POLAR_API_VERSION is %q: give a version such as 2026-10", s.apiVersion)
	}
	if public := r.url("SYNCD_PUBLIC_URL"); public != "" {
		s.endpointURL = strings.TrimSuffix(public, polar.WebhookPath) + polar.WebhookPath
		if !strings.HasPrefix(public, "https://") && (s.baseURL == polar.ProductionURL || s.baseURL == polar.SandboxURL) {
			r.problem("SYNCD_PUBLIC_URL must begin with https://, as Polar sends webhooks nowhere else")
		}
	}

	s.addr, s.adminAddr = r.address("SYNCD_ADDR", defaultAddr), r.address("SYNCD_ADMIN_ADDR", defaultAdminAddr)
	s.fullInterval = r.duration("SYNCD_RECONCILE_INTERVAL", time.Hour)
	s.quickInterval = r.duration("SYNCD_CHECK_INTERVAL", time.Minute)
	s.replicaLag = r.duration("SYNCD_REPLICA_LAG", 5*time.Minute)
	s.retention = r.duration("SYNCD_EVENT_RETENTION", 720*time.Hour)
	s.logFormat = r.oneOf("SYNCD_LOG_FORMAT", "text", "json")
	level := cmp.Or(r.oneOf("SYNCD_LOG_LEVEL", "debug", "info", "warn", "error"), "info")
	r.check("SYNCD_LOG_LEVEL", s.logLevel.UnmarshalText([]byte(level)))

	r.require(needs)
	if len(r.problems) > 0 {
		return settings{}, r.problems
	}
	return s, nil
}

func (s *settings) warn(name, mistake string) {
	if mistake != "" {
		s.warnings = append(s.warnings, name+" "+mistake)
	}
}

// secretMistake only warns, because a secret that the user chose can be any text.
func secretMistake(secret string) string {
	switch {
	case quoted(secret):
		return "has quotes around it, which count as part of the secret: remove them"
	case strings.HasPrefix(secret, "v1,"):
		return `begins with "v1,", as a signature does: remove that, or copy the secret again from the endpoint's settings`
	case strings.HasPrefix(secret, "polar_") && !strings.HasPrefix(secret, "polar_whs_"):
		return "looks like an access token: the secret is in the webhook endpoint's settings at Polar"
	}
	return ""
}

func tokenMistake(token string) string {
	switch {
	case quoted(token):
		return "has quotes around it, which count as part of the token: remove them"
	case strings.HasPrefix(token, "whsec_"), strings.HasPrefix(token, "polar_whs_"):
		return "looks like a webhook secret: create an access token in the organization's settings at Polar"
	}
	return ""
}

func quoted(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return closingQuotes[first] != 0
}

func fitsHeader(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r == 0x7f })
}
