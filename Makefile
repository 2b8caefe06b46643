.PHONY: kafka-up kafka-down bench accuracy dist

kafka-up: ## Start Apache Kafka on 127.0.0.1:19092; needs Java 25 and Maven
	deploy/kafka/broker.sh up

kafka-down: ## Stop it
	deploy/kafka/broker.sh down

bench: ## Measure the tables of docs/performance.md; PARTS chooses among those that bench/run.sh lists
	@bench/run.sh $(PARTS)

accuracy: ## Measure the tables of docs/accuracy.md on the public data in DATA; PARTS chooses among real, planted, views and labelled
	@python3 bench/accuracy.py "$(or $(DATA),$(OFFCOURSE_SHARED)/data)" $(PARTS)

dist: ## Build release archives and their checksums in dist/; VERSION names them
	@deploy/dist.sh
