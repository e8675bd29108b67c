"""The first schema: batches, jobs, runs, their netlists and placements, and workers."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "batches",
        sa.Column("id", ID, nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("created_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_batches"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_batches_name", "batches", ["name"])
    op.create_table(
        "deployment",
        sa.Column("id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_deployment"),
    )
    op.create_table(
        "netlists",
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("canonical", sa.LargeBinary(), nullable=False),
        sa.Column("submitted", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("hash", name="pk_netlists"),
    )
    op.create_table(
        "workers",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("pid", sa.Integer(), nullable=False),
        sa.Column("slots", sa.Integer(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("local_fleet", sa.Text()),
        sa.Column("started_at", TIME, nullable=False),
        sa.Column("last_seen_at", TIME, nullable=False),
        sa.Column("expires_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_workers"),
    )
    op.create_table(
        "jobs",
        sa.Column("id", ID, nullable=False),
        sa.Column("batch_id", ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("netlist_hash", sa.Text(), nullable=False),
        sa.Column("gates", sa.Integer(), nullable=False),
        sa.Column("pins", sa.BigInteger(), nullable=False),
        sa.Column("wires", sa.BigInteger(), nullable=False),
        sa.Column("objective", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("effort", sa.Double()),
        sa.Column("time_limit", sa.Double()),
        sa.Column("max_aspect", sa.Double()),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("value_scale", sa.BigInteger(), nullable=False),
        sa.Column("delay_scale", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("seeds", sa.Integer(), nullable=False),
        sa.Column("runs_queued", sa.Integer(), nullable=False),
        sa.Column("runs_running", sa.Integer(), server_default="0", nullable=False),
        sa.Column("runs_done", sa.Integer(), server_default="0", nullable=False),
        sa.Column("runs_failed", sa.Integer(), server_default="0", nullable=False),
        sa.Column("runs_cancelled", sa.Integer(), server_default="0", nullable=False),
        sa.Column("runs_skipped", sa.Integer(), server_default="0", nullable=False),
        sa.Column("best_run_id", ID),
        sa.Column("best_seed", sa.BigInteger()),
        sa.Column("best_value", sa.BigInteger()),
        sa.Column("bound", sa.BigInteger()),
        sa.Column("gap", sa.Double()),
        sa.Column("cpu_seconds", sa.Double(), server_default="0", nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("cancelled_at", TIME),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batches.id"], name="fk_jobs_batch_id"),
        sa.ForeignKeyConstraint(["netlist_hash"], ["netlists.hash"], name="fk_jobs_netlist_hash"),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_batch_id", "jobs", ["batch_id"])
    op.create_index("ix_jobs_name", "jobs", ["name"])
    op.create_index("ix_jobs_netlist_hash", "jobs", ["netlist_hash"])
    op.create_index("ix_jobs_state", "jobs", ["state"])
    op.create_table(
        "runs",
        sa.Column("id", ID, nullable=False),
        sa.Column("job_id", ID, nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), server_default="0", nullable=False),
        sa.Column("cause", sa.Text()),
        sa.Column("value", sa.BigInteger()),
        sa.Column("bound", sa.BigInteger()),
        sa.Column("width", sa.BigInteger()),
        sa.Column("height", sa.BigInteger()),
        sa.Column("area", sa.BigInteger()),
        sa.Column("wire_length", sa.BigInteger()),
        sa.Column("delay", sa.BigInteger()),
        sa.Column("moves", sa.BigInteger()),
        sa.Column("cpu_seconds", sa.Double()),
        sa.Column("worker", sa.Text()),
        sa.Column("release", sa.Text()),
        sa.Column("progress", sa.Double(), server_default="0", nullable=False),
        sa.Column("best_so_far", sa.BigInteger()),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("turn", sa.Integer(), nullable=False),
        sa.Column("local_fleet", sa.Text()),
        sa.Column("published_at", TIME),
        sa.Column("claims", sa.Integer(), server_default="0", nullable=False),
        sa.Column("lease_expires_at", TIME),
        sa.Column("queued_at", TIME, nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_runs_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        sa.UniqueConstraint("job_id", "seed", name="uq_runs_job_id_seed"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_finished", "runs", ["state", "finished_at"])
    op.create_index("ix_runs_lease", "runs", ["lease_expires_at"])
    op.create_index(
        "ix_runs_queue", "runs", ["state", "local_fleet", "priority", "published_at", "turn"]
    )
    op.create_table(
        "placements",
        sa.Column("run_id", ID, nullable=False),
        sa.Column("trace", sa.JSON(), nullable=False),
        sa.Column("critical_path", sa.JSON(), nullable=False),
        sa.Column("positions", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="fk_placements_run_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", name="pk_placements"),
    )
    op.execute(sa.table("deployment", sa.column("id")).insert().values(id=secrets.token_hex(8)))
