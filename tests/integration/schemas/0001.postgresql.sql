-- A dump of a database of schema 0001. Every later release must open it, so never edit it.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.batches (
    id bigint NOT NULL,
    name text,
    created_at timestamp with time zone NOT NULL
);
CREATE SEQUENCE public.batches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.batches_id_seq OWNED BY public.batches.id;
CREATE TABLE public.deployment (
    id text NOT NULL
);
CREATE TABLE public.gatefleet_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.jobs (
    id bigint NOT NULL,
    batch_id bigint NOT NULL,
    name text NOT NULL,
    file_name text NOT NULL,
    netlist_hash text NOT NULL,
    gates integer NOT NULL,
    pins bigint NOT NULL,
    wires bigint NOT NULL,
    objective text NOT NULL,
    method text NOT NULL,
    effort double precision,
    time_limit double precision,
    max_aspect double precision,
    priority integer NOT NULL,
    value_scale bigint NOT NULL,
    delay_scale bigint NOT NULL,
    state text NOT NULL,
    seeds integer NOT NULL,
    runs_queued integer NOT NULL,
    runs_running integer DEFAULT 0 NOT NULL,
    runs_done integer DEFAULT 0 NOT NULL,
    runs_failed integer DEFAULT 0 NOT NULL,
    runs_cancelled integer DEFAULT 0 NOT NULL,
    runs_skipped integer DEFAULT 0 NOT NULL,
    best_run_id bigint,
    best_seed bigint,
    best_value bigint,
    bound bigint,
    gap double precision,
    cpu_seconds double precision DEFAULT '0'::double precision NOT NULL,
    created_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    cancelled_at timestamp with time zone,
    warnings json NOT NULL
);
CREATE SEQUENCE public.jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_id_seq OWNED BY public.jobs.id;
CREATE TABLE public.netlists (
    hash text NOT NULL,
    canonical bytea NOT NULL,
    submitted bytea NOT NULL
);
CREATE TABLE public.placements (
    run_id bigint NOT NULL,
    trace json NOT NULL,
    critical_path json NOT NULL,
    positions json NOT NULL
);
CREATE TABLE public.runs (
    id bigint NOT NULL,
    job_id bigint NOT NULL,
    seed bigint NOT NULL,
    state text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    cause text,
    value bigint,
    bound bigint,
    width bigint,
    height bigint,
    area bigint,
    wire_length bigint,
    delay bigint,
    moves bigint,
    cpu_seconds double precision,
    worker text,
    release text,
    progress double precision DEFAULT '0'::double precision NOT NULL,
    best_so_far bigint,
    priority integer NOT NULL,
    turn integer NOT NULL,
    local_fleet text,
    published_at timestamp with time zone,
    claims integer DEFAULT 0 NOT NULL,
    lease_expires_at timestamp with time zone,
    queued_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone
);
CREATE SEQUENCE public.runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.runs_id_seq OWNED BY public.runs.id;
CREATE TABLE public.workers (
    name text NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    slots integer NOT NULL,
    release text NOT NULL,
    local_fleet text,
    started_at timestamp with time zone NOT NULL,
    last_seen_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.batches ALTER COLUMN id SET DEFAULT nextval('public.batches_id_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN id SET DEFAULT nextval('public.jobs_id_seq'::regclass);
ALTER TABLE ONLY public.runs ALTER COLUMN id SET DEFAULT nextval('public.runs_id_seq'::regclass);
INSERT INTO public.batches VALUES (1, 'première', '2026-12-21 06:25:23.666775+00');
INSERT INTO public.batches VALUES (2, NULL, '2026-12-21 06:25:23.703684+00');
INSERT INTO public.deployment VALUES ('8a8186c0b5d5691a');
INSERT INTO public.gatefleet_version VALUES ('0001');
INSERT INTO public.jobs VALUES (3, 2, 'n1', 'n1.txt', '3fd0e32654fafe24592c5c5432fdbfbee14675d2627ef76b017706cdbf0af141', 4, 24, 9, 'wirelength', 'greedy', 1, NULL, NULL, 3, 1, 1, 'queued', 1, 1, 0, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, '2026-12-21 06:25:23.703684+00', NULL, NULL, NULL, '[]');
INSERT INTO public.jobs VALUES (1, 1, 'n1', 'n1.txt', '3fd0e32654fafe24592c5c5432fdbfbee14675d2627ef76b017706cdbf0af141', 4, 24, 9, 'wirelength', 'greedy', 1, NULL, NULL, 3, 1, 1, 'done', 2, 0, 0, 2, 0, 0, 0, 1, 1, 374, 220, 0.4117647058823529, 0.007018496000000152, '2026-12-21 06:25:23.666775+00', '2026-12-21 06:25:23.766622+00', '2026-12-21 06:25:23.83937+00', NULL, '[]');
INSERT INTO public.jobs VALUES (2, 1, 'n2', 'n2.txt', '8111c3ebeaaea328bd73622720eea29ee7440225f8e514178d58c7484d8003b6', 4, 24, 9, 'wirelength', 'greedy', 1, NULL, NULL, 3, 1, 1, 'failed', 1, 0, 0, 0, 1, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, '2026-12-21 06:25:23.666775+00', '2026-12-21 06:25:23.860272+00', '2026-12-21 06:25:23.9598+00', NULL, '[]');
INSERT INTO public.netlists VALUES ('3fd0e32654fafe24592c5c5432fdbfbee14675d2627ef76b017706cdbf0af141', '\x1f8b0800000000000403658e3b0ec3300c43779f4227082ac99ff8408591a530daa1d7ef5390a00d3a98102992f250c9ab144b737bbc64a8dc441db00a788f251c4400bda761b2baf472242ccc91c80d681a4b388800364d8359f40c84375ed895eb900cc18193a94aaf4777c662015c2660b184830860b3f4de9e77bebdcc2cc396e917c197797520fc38ca1ed12342baee4d7fc2d9419a2bf95b8a4007c259ca88c06f3c7d00a43ad9ef59010000', '\x1f8b0800000000000403658e3b0ec3300c43779f4227082ac99ff8408591a530daa1d7ef5390a00d3a98102992f250c9ab144b737bbc64a8dc441db00a788f251c4400bda761b2baf472242ccc91c80d681a4b388800364d8359f40c84375ed895eb900cc18193a94aaf4777c662015c2660b184830860b3f4de9e77bebdcc2cc396e917c197797520fc38ca1ed12342baee4d7fc2d9419a2bf95b8a4007c259ca88c06f3c7d00a43ad9ef59010000');
INSERT INTO public.netlists VALUES ('8111c3ebeaaea328bd73622720eea29ee7440225f8e514178d58c7484d8003b6', '\x1f8b0800000000000403658ec10ec3200c43ef7c85bf009110a03f3445bd54683becf7e7744553b5432c623facb86033e848733f5e704141e748a56889ac87700fac24575887948bd7c0388d332239e316af91bc420475b151393812b06a6423843b5535b9c1149b5edd1658a1d8799544c89d4a83da25bdf7e703ae79369e9ea7de8c9ae79da071272ccffafbd2e12496c1a79da5abe36bf0cb9fb14a49b083d748fa00959a9f1257010000', '\x1f8b0800000000000403658ec10ec3200c43ef7c85bf009110a03f3445bd54683becf7e7744553b5432c623facb86033e848733f5e704141e748a56889ac87700fac24575887948bd7c0388d332239e316af91bc420475b151393812b06a6423843b5535b9c1149b5edd1658a1d8799544c89d4a83da25bdf7e703ae79369e9ea7de8c9ae79da071272ccffafbd2e12496c1a79da5abe36bf0cb9fb14a49b083d748fa00959a9f1257010000');
INSERT INTO public.placements VALUES (1, '[[0.003,374.0],[0.004,374.0]]', '[]', '[[80,45],[128,0],[0,81],[4,36]]');
INSERT INTO public.placements VALUES (2, '[[0.003,374.0],[0.003,374.0]]', '[]', '[[80,45],[128,0],[0,81],[4,36]]');
INSERT INTO public.runs VALUES (4, 3, 1, 'queued', 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, NULL, 3, 0, NULL, NULL, 0, NULL, '2026-12-21 06:25:23.706656+00', NULL, NULL);
INSERT INTO public.runs VALUES (1, 1, 1, 'done', 1, NULL, 374, 220, 211, 132, 27852, 374, NULL, 0, 0.0037048040000002835, 'node:7:ab12', '0.1.0', 1, NULL, 3, 0, NULL, NULL, 1, NULL, '2026-12-21 06:25:23.687882+00', '2026-12-21 06:25:23.754021+00', '2026-12-21 06:25:23.799832+00');
INSERT INTO public.runs VALUES (2, 1, 2, 'done', 1, NULL, 374, 220, 211, 132, 27852, 374, NULL, 0, 0.003313691999999868, 'node:7:ab12', '0.1.0', 1, NULL, 3, 1, NULL, NULL, 1, NULL, '2026-12-21 06:25:23.688912+00', '2026-12-21 06:25:23.814598+00', '2026-12-21 06:25:23.835675+00');
INSERT INTO public.runs VALUES (3, 2, 1, 'failed', 3, 'its process died: signal 9 (SIGKILL)', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'node:7:ab12', NULL, 0, NULL, 3, 0, NULL, NULL, 3, NULL, '2026-12-21 06:25:23.951999+00', '2026-12-21 06:25:23.928766+00', '2026-12-21 06:25:23.951999+00');
INSERT INTO public.workers VALUES ('node:7:ab12', 'node', 7, 2, '0.1.0', NULL, '2026-12-21 06:25:23.977298+00', '2026-12-21 06:25:23.977298+00', '2026-12-21 06:25:53.977298+00');
SELECT pg_catalog.setval('public.batches_id_seq', 2, true);
SELECT pg_catalog.setval('public.jobs_id_seq', 4, true);
SELECT pg_catalog.setval('public.runs_id_seq', 5, true);
ALTER TABLE ONLY public.gatefleet_version
    ADD CONSTRAINT gatefleet_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT pk_batches PRIMARY KEY (id);
ALTER TABLE ONLY public.deployment
    ADD CONSTRAINT pk_deployment PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (id);
ALTER TABLE ONLY public.netlists
    ADD CONSTRAINT pk_netlists PRIMARY KEY (hash);
ALTER TABLE ONLY public.placements
    ADD CONSTRAINT pk_placements PRIMARY KEY (run_id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (name);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT uq_runs_job_id_seed UNIQUE (job_id, seed);
CREATE INDEX ix_batches_name ON public.batches USING btree (name);
CREATE INDEX ix_jobs_batch_id ON public.jobs USING btree (batch_id);
CREATE INDEX ix_jobs_name ON public.jobs USING btree (name);
CREATE INDEX ix_jobs_netlist_hash ON public.jobs USING btree (netlist_hash);
CREATE INDEX ix_jobs_state ON public.jobs USING btree (state);
CREATE INDEX ix_runs_finished ON public.runs USING btree (state, finished_at);
CREATE INDEX ix_runs_lease ON public.runs USING btree (lease_expires_at);
CREATE INDEX ix_runs_queue ON public.runs USING btree (state, local_fleet, priority, published_at, turn);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_batch_id FOREIGN KEY (batch_id) REFERENCES public.batches(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_netlist_hash FOREIGN KEY (netlist_hash) REFERENCES public.netlists(hash);
ALTER TABLE ONLY public.placements
    ADD CONSTRAINT fk_placements_run_id FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
