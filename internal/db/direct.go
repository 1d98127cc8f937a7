package db

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// A prepared statement saves a tenth of a lone event's time, but belongs to a
// session, which a transaction pooler does not keep for us. So one is made
// only on a connection that is known to end at Postgres itself.

const directKey = "direct"

// noteIfDirect relies on a pooler's having to make up the process id that it
// announces, since it has no one server process to name.
func noteIfDirect(ctx context.Context, conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, defaultConnectTimeout)
	defer cancel()
	var pid uint32
	err := conn.QueryRow(ctx, `select pg_backend_pid()`).Scan(&pid)
	conn.PgConn().CustomData()[directKey] = pid == conn.PgConn().PID()
	return err
}

func isDirect(conn *pgx.Conn) bool { return conn.PgConn().CustomData()[directKey] == true }
