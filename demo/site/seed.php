<?php
// Fills the site with the journal of an imaginary community garden.
require __DIR__ . '/writing.php';

wp_defer_term_counting(true);
remove_action('publish_post', '_publish_post_hook', 5); // no pingbacks
update_option('blogname', 'The Garden Journal');
update_option('blogdescription', 'Notes from a community garden and its kitchen');
foreach (get_posts(['post_type' => ['post', 'page'], 'post_status' => 'any']) as $sample) wp_delete_post($sample->ID, true);

$gardener = demo_user('Head Gardener', 'editor');
$librarian = demo_user('Seed Librarian', 'author');
$cook = demo_user('Kitchen Editor', 'author');

require __DIR__ . '/seed-pages.php';
require __DIR__ . '/seed-posts.php';
wp_defer_term_counting(false);
