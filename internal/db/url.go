package db

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	defaultMaxConns       = 10
	defaultConnectTimeout = 4 * time.Second
)

// CheckURL reports what is wrong with a database URL, without quoting it.
func CheckURL(raw string) error {
	_, err := parseURL(raw)
	return err
}

func parseURL(raw string) (*pgxpool.Config, error) {
	scheme, _, isURL := strings.Cut(raw, "://")
	switch {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		raw = escapePassword(raw)
	case !keywordForm.MatchString(raw):
		return nil, errors.New("it must look like postgres://user:password@host:5432/database, with no quotes around it")
	}
	config, err := pgxpool.ParseConfig(raw)
	if err != nil {
		return nil, parseError(err)
	}

	conn := config.ConnConfig
	// Named prepared statements do not survive a transaction pooler.
	conn.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = defaultConnectTimeout
	}
	if !strings.Contains(raw, "pool_max_conns") {
		config.MaxConns = defaultMaxConns
	}
	// Options of Prisma and other clients, which Postgres would refuse as unknown settings.
	for _, option := range []string{
		"schema", "pgbouncer", "connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size",
		"max_idle_connection_lifetime", "max_connection_lifetime", "supa", "uselibpqcompat", "currentSchema",
	} {
		delete(conn.RuntimeParams, option)
	}
	if conn.RuntimeParams["application_name"] == "" {
		conn.RuntimeParams["application_name"] = "syncd"
	}
	return config, nil
}

const hostAndPort = `(\[[^\]]*\]|[^@/?#:,]*)(:\d*)?`

var (
	keywordForm = regexp.MustCompile(`^[a-z_]+\s*=`)
	// What follows the credentials: hosts with ports, a database and options.
	location = regexp.MustCompile(`^` + hostAndPort + `(,` + hostAndPort + `)*(/[^@/?#]*)?(\?\w+=.*)?$`)
)

// escapePassword mends a URL whose password has bare characters such as @ or #.
// Left alone, part of it would be read as a host and printed in errors.
func escapePassword(raw string) string {
	scheme, rest, _ := strings.Cut(raw, "://")
	if location.MatchString(rest) {
		return raw
	}
	for at, c := range rest {
		if c != '@' || !location.MatchString(rest[at+1:]) {
			continue
		}
		if user, password, hasPassword := strings.Cut(rest[:at], ":"); hasPassword {
			return scheme + "://" + url.UserPassword(unescapeIfValid(user), unescapeIfValid(password)).String() + rest[at:]
		}
	}
	return raw
}

func unescapeIfValid(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// parseError keeps pgx's cause and drops its copy of the URL, in which it
// masks the password only on a best effort.
func parseError(err error) error {
	const generic = "it is not a valid connection string: check the host, the port and the options, and percent-encode the password"
	parseErr, ok := errors.AsType[*pgconn.ParseConfigError](err)
	if !ok {
		return errors.New(generic)
	}
	parseErr.ConnString = ""
	cause := strings.TrimPrefix(parseErr.Error(), "cannot parse ``: ")
	if strings.HasPrefix(cause, "failed to parse") { // this cause quotes the input
		return errors.New(generic)
	}
	return fmt.Errorf("it is not a valid connection string: %s", cause)
}
