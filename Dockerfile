FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY migrations migrations
COPY service service
RUN python -m venv /opt/faultcast \
    && /opt/faultcast/bin/pip install --no-cache-dir -c constraints.txt ".[postgres,celery]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home --home-dir /data faultcast
COPY --from=build /opt/faultcast /opt/faultcast
ENV PATH=/opt/faultcast/bin:$PATH
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001
# Without FAULTCAST_DATABASE_URL the database is /data/faultcast.db: mount a volume there.
WORKDIR /data
EXPOSE 8000
CMD ["faultcast", "serve", "--host", "0.0.0.0", "--port", "8000"]
